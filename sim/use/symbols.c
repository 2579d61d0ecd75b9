/* Reads the symbol tables from the program's file: the loader knows only exported names. */
#include "sim/use/symbols.h"

#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

struct image {
    const char *bytes;
    size_t size;
};

static bool holds(struct image image, size_t offset, size_t size)
{
    return offset <= image.size && size <= image.size - offset;
}

static bool matches(const ElfW(Sym) * symbol, const char *name, const char *prefix, bool defined)
{
    if (strncmp(name, prefix, strlen(prefix)) != 0 || (symbol->st_shndx != SHN_UNDEF) != defined)
        return false;
    /* A dot marks a piece that the compiler split off, such as NAME.cold. */
    return !defined || (ELF64_ST_TYPE(symbol->st_info) == STT_FUNC && strchr(name, '.') == NULL);
}

static const ElfW(Sym) * search(struct image image, const char *prefix, bool defined)
{
    const ElfW(Ehdr) *header = (const void *)image.bytes;
    if (!holds(image, 0, sizeof *header) ||
        !holds(image, header->e_shoff, header->e_shnum * sizeof(ElfW(Shdr))))
        return NULL;
    const ElfW(Shdr) *sections = (const void *)(image.bytes + header->e_shoff);
    for (const ElfW(Shdr) *table = sections; table < sections + header->e_shnum; table++) {
        if ((table->sh_type != SHT_SYMTAB && table->sh_type != SHT_DYNSYM) ||
            table->sh_link >= header->e_shnum)
            continue;
        const ElfW(Shdr) *names = &sections[table->sh_link];
        if (!holds(image, table->sh_offset, table->sh_size) ||
            !holds(image, names->sh_offset, names->sh_size))
            continue;
        const ElfW(Sym) *symbols = (const void *)(image.bytes + table->sh_offset);
        for (size_t i = 0; i < table->sh_size / sizeof *symbols; i++)
            if (symbols[i].st_name < names->sh_size &&
                matches(&symbols[i], image.bytes + names->sh_offset + symbols[i].st_name, prefix,
                        defined))
                return &symbols[i];
    }
    return NULL;
}

static bool find(const char *prefix, bool defined, ElfW(Addr) * offset)
{
    int file = open("/proc/self/exe", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    struct stat status;
    void *bytes = MAP_FAILED;
    if (fstat(file, &status) == 0)
        bytes = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, file, 0);
    close(file);
    if (bytes == MAP_FAILED)
        return false;
    const ElfW(Sym) *symbol = search((struct image){bytes, status.st_size}, prefix, defined);
    if (symbol != NULL)
        *offset = symbol->st_value;
    munmap(bytes, (size_t)status.st_size);
    return symbol != NULL;
}

/* The program itself is the first to be visited. */
static int add_load_address(struct dl_phdr_info *program, size_t size, void *address)
{
    (void)size;
    *(ElfW(Addr) *)address += program->dlpi_addr;
    return 1;
}

void *symbols_find_function(const char *prefix)
{
    ElfW(Addr) address = 0;
    if (!find(prefix, true, &address))
        return NULL;
    dl_iterate_phdr(add_load_address, &address);
    return (void *)address;
}

bool symbols_has_import(const char *prefix)
{
    ElfW(Addr) unused = 0;
    return find(prefix, false, &unused);
}
