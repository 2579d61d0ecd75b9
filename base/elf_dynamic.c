/* Looks names up, in the relocations and in the GNU hash table. */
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

static bool is_import_named(const struct elf_relocation *relocation, void *name)
{
    return relocation->symbol->st_shndx == SHN_UNDEF && is_same(relocation->name, name);
}

bool elf_dynamic_imports(struct elf_dynamic module, const char *name)
{
    return elf_dynamic_find_relocation(module, is_import_named, (void *)name);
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
