/* The dynamic section of a loaded program or library, read where the loader left it. Nothing here
 * locks or allocates, so it works before any constructor. */
#pragma once

#include <link.h>
#include <stdbool.h>
#include <stddef.h>

struct elf_dynamic {
    uintptr_t base;
    const ElfW(Dyn) * entries; /* may be NULL */
};

/* What is inline here also serves the store hooks, which are linked into a model without base/. */

/* An entry that is a number, or 0 if there is none. */
static inline uintptr_t elf_dynamic_number(struct elf_dynamic module, long tag)
{
    for (const ElfW(Dyn) *entry = module.entries; entry != NULL && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

/* An entry that is an address, or NULL. */
static inline const void *elf_dynamic_table(struct elf_dynamic module, long tag)
{
    uintptr_t value = elf_dynamic_number(module, tag);
    /* The loader adds the base only where the section is writable. */
    return (const void *)(value != 0 && value < module.base ? module.base + value : value);
}

/* A word that the loader fills in. */
struct elf_relocation {
    void **place;
    unsigned type;
    const ElfW(Sym) * symbol;
    const char *name;
};

/* Visits each until the function returns true. Returns whether it did. */
static inline bool elf_dynamic_find_relocation(
    struct elf_dynamic module,
    bool (*matches)(const struct elf_relocation *relocation, void *argument), void *argument)
{
    static const struct {
        long table;
        long size;
    } tags[] = {{DT_JMPREL, DT_PLTRELSZ}, {DT_RELA, DT_RELASZ}};
    const ElfW(Sym) *symbols = elf_dynamic_table(module, DT_SYMTAB);
    const char *names = elf_dynamic_table(module, DT_STRTAB);
    for (size_t which = 0; which < 2 && symbols != NULL && names != NULL; which++) {
        const ElfW(Rela) *table = elf_dynamic_table(module, tags[which].table);
        size_t count = elf_dynamic_number(module, tags[which].size) / sizeof *table;
        for (size_t index = 0; table != NULL && index < count; index++) {
            const ElfW(Sym) *symbol = &symbols[ELF64_R_SYM(table[index].r_info)];
            struct elf_relocation relocation = {(void **)(module.base + table[index].r_offset),
                                                ELF64_R_TYPE(table[index].r_info), symbol,
                                                names + symbol->st_name};
            if (matches(&relocation, argument))
                return true;
        }
    }
    return false;
}

/* Whether the module takes the symbol from another. */
bool elf_dynamic_imports(struct elf_dynamic module, const char *name);

/* The version of the symbol that a program linked today would get, or NULL. The module needs a
 * DT_GNU_HASH. */
const ElfW(Sym) * elf_dynamic_definition(struct elf_dynamic module, const char *name);
