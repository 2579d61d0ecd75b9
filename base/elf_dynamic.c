/* Entries, relocations and the GNU hash table. */
#include "base/elf_dynamic.h"

/* Marks a version that only programs linked long ago get. */
#define VERSION_IS_HIDDEN 0x8000

/* A Bloom filter follows, then the buckets, then a hash for each symbol from the first hashed. */
struct gnu_hash_header {
    uint32_t buckets;
    uint32_t first_hashed;
    uint32_t filter_words;
    uint32_t filter_shift;
};

/* A sanitizer's strcmp may not be ready yet. */
static bool is_same(const char *name, const char *other)
{
    for (; *name == *other; name++, other++)
        if (*name == '\0')
            return true;
    return false;
}

uintptr_t elf_dynamic_number(struct elf_dynamic module, long tag)
{
    for (const ElfW(Dyn) *entry = module.entries; entry != NULL && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

const void *elf_dynamic_table(struct elf_dynamic module, long tag)
{
    uintptr_t value = elf_dynamic_number(module, tag);
    /* The loader adds the base only where the section is writable. */
    return (const void *)(value != 0 && value < module.base ? module.base + value : value);
}

static bool relocates(struct elf_dynamic module, long table_tag, long size_tag, const char *name)
{
    const ElfW(Rela) *relocations = elf_dynamic_table(module, table_tag);
    const ElfW(Sym) *symbols = elf_dynamic_table(module, DT_SYMTAB);
    const char *names = elf_dynamic_table(module, DT_STRTAB);
    size_t count = elf_dynamic_number(module, size_tag) / sizeof *relocations;
    for (size_t index = 0; relocations != NULL && symbols != NULL && index < count; index++) {
        const ElfW(Sym) *symbol = &symbols[ELF64_R_SYM(relocations[index].r_info)];
        if (symbol->st_shndx == SHN_UNDEF && is_same(names + symbol->st_name, name))
            return true;
    }
    return false;
}

bool elf_dynamic_imports(struct elf_dynamic module, const char *name)
{
    return relocates(module, DT_JMPREL, DT_PLTRELSZ, name) ||
           relocates(module, DT_RELA, DT_RELASZ, name);
}

static uint32_t gnu_hash(const char *name)
{
    uint32_t hash = 5381;
    for (; *name != '\0'; name++)
        hash = 33 * hash + (unsigned char)*name;
    return hash;
}

const ElfW(Sym) * elf_dynamic_definition(struct elf_dynamic module, const char *name)
{
    const struct gnu_hash_header *header = elf_dynamic_table(module, DT_GNU_HASH);
    if (header == NULL || header->buckets == 0)
        return NULL;
    const uint32_t *buckets =
        (const void *)((const ElfW(Addr) *)(header + 1) + header->filter_words);
    const uint32_t *hashes = buckets + header->buckets;
    uint32_t hash = gnu_hash(name);
    uint32_t index = buckets[hash % header->buckets];
    /* The lowest bit of a hash marks the end of its bucket. */
    for (bool is_last = index == 0; !is_last; index++) {
        uint32_t other = hashes[index - header->first_hashed];
        is_last = other & 1;
        if ((other | 1) != (hash | 1))
            continue;
        const ElfW(Sym) *symbol = (const ElfW(Sym) *)elf_dynamic_table(module, DT_SYMTAB) + index;
        const ElfW(Half) *versions = elf_dynamic_table(module, DT_VERSYM);
        const char *names = elf_dynamic_table(module, DT_STRTAB);
        if (symbol->st_shndx != SHN_UNDEF && is_same(names + symbol->st_name, name) &&
            (versions == NULL || !(versions[index] & VERSION_IS_HIDDEN)))
            return symbol;
    }
    return NULL;
}
