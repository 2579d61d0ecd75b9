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

/* An entry that is a number, and one that is an address. 0 and NULL if there is none. */
uintptr_t elf_dynamic_number(struct elf_dynamic module, long tag);
const void *elf_dynamic_table(struct elf_dynamic module, long tag);

/* Whether the module takes the symbol from another. */
bool elf_dynamic_imports(struct elf_dynamic module, const char *name);

/* The version of the symbol that a program linked today would get, or NULL. The module needs a
 * DT_GNU_HASH. */
const ElfW(Sym) * elf_dynamic_definition(struct elf_dynamic module, const char *name);
