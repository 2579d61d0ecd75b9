/* Reads the symbol tables from the program's file: the loader knows only exported names. */
#include "sim/interfaces/use/symbols.h"

#include "base/elf_file.h"

#include <string.h>

static bool matches(const ElfW(Sym) * symbol, const char *name, const char *prefix, bool defined)
{
    if (strncmp(name, prefix, strlen(prefix)) != 0 || (symbol->st_shndx != SHN_UNDEF) != defined)
        return false;
    /* A dot marks a piece that the compiler split off, such as NAME.cold. */
    return !defined || (ELF64_ST_TYPE(symbol->st_info) == STT_FUNC && strchr(name, '.') == NULL);
}

static const ElfW(Sym) * search(const struct elf_file *file, const char *prefix, bool defined)
{
    for (size_t index = 0; index < file->section_count; index++) {
        const ElfW(Shdr) *table = &file->sections[index];
        if (table->sh_type != SHT_SYMTAB && table->sh_type != SHT_DYNSYM)
            continue;
        size_t count;
        const ElfW(Sym) *symbols = elf_file_entries(file, table, sizeof *symbols, &count);
        for (const ElfW(Sym) *symbol = symbols; symbol < symbols + count; symbol++)
            if (matches(symbol, elf_file_text(file, table->sh_link, symbol->st_name), prefix,
                        defined))
                return symbol;
    }
    return NULL;
}

static bool find(const char *prefix, bool defined, ElfW(Addr) * offset)
{
    struct elf_file file;
    if (!elf_file_open(&file, ""))
        return false;
    const ElfW(Sym) *symbol = search(&file, prefix, defined);
    if (symbol != NULL)
        *offset = symbol->st_value;
    elf_file_close(&file);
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
