/* Walks the sections, symbol tables and copy relocations of an ELF file. */
#include "sim/check/variables.h"

#include "base/elf_file.h"

#include <string.h>

#if defined(__aarch64__)
#define COPY_RELOCATION R_AARCH64_COPY
#else
#define COPY_RELOCATION R_X86_64_COPY
#endif

struct walk {
    struct elf_file file;
    const struct dl_phdr_info *module;
    void (*visit)(struct variable variable);
};

/* The loader fills in the table of addresses as the program runs. */
static bool holds_variables(const struct walk *walk, const ElfW(Shdr) * section)
{
    const char *name = elf_file_text(&walk->file, walk->file.section_names, section->sh_name);
    return (section->sh_flags & (SHF_WRITE | SHF_ALLOC | SHF_TLS)) == (SHF_WRITE | SHF_ALLOC) &&
           (section->sh_type == SHT_PROGBITS || section->sh_type == SHT_NOBITS) &&
           strncmp(name, ".got", 4) != 0 && strcmp(name, ".data.rel.ro") != 0;
}

static void visit_symbols(const struct walk *walk, const ElfW(Shdr) * table)
{
    size_t count;
    const ElfW(Sym) *symbols = elf_file_entries(&walk->file, table, sizeof *symbols, &count);
    for (const ElfW(Sym) *symbol = symbols; symbol < symbols + count; symbol++) {
        unsigned type = ELF64_ST_TYPE(symbol->st_info);
        char *base =
            type == STT_TLS ? walk->module->dlpi_tls_data : (char *)walk->module->dlpi_addr;
        if (symbol->st_shndx != SHN_UNDEF && symbol->st_size > 0 &&
            (type == STT_OBJECT || (type == STT_TLS && base != NULL)))
            walk->visit((struct variable){
                .start = (char *)((uintptr_t)base + symbol->st_value),
                .size = symbol->st_size,
                .name = elf_file_text(&walk->file, table->sh_link, symbol->st_name)});
    }
}

static void visit_copies(const struct walk *walk, const ElfW(Shdr) * table)
{
    if (table->sh_link >= walk->file.section_count)
        return;
    size_t count;
    size_t symbol_count;
    const ElfW(Rela) *entries = elf_file_entries(&walk->file, table, sizeof *entries, &count);
    const ElfW(Sym) *symbols = elf_file_entries(&walk->file, &walk->file.sections[table->sh_link],
                                                sizeof *symbols, &symbol_count);
    for (const ElfW(Rela) *entry = entries; entry < entries + count; entry++)
        if (ELF64_R_TYPE(entry->r_info) == COPY_RELOCATION &&
            ELF64_R_SYM(entry->r_info) < symbol_count)
            walk->visit((struct variable){(char *)(walk->module->dlpi_addr + entry->r_offset),
                                          symbols[ELF64_R_SYM(entry->r_info)].st_size, "", true});
}

bool variables_visit(const struct dl_phdr_info *module, void (*visit)(struct variable variable))
{
    struct walk walk = {.module = module, .visit = visit};
    if (!elf_file_open(&walk.file, module->dlpi_name))
        return false;
    for (size_t index = 0; index < module->dlpi_phnum; index++)
        if (module->dlpi_phdr[index].p_type == PT_TLS && module->dlpi_tls_data != NULL)
            visit((struct variable){.start = module->dlpi_tls_data,
                                    .size = module->dlpi_phdr[index].p_memsz});
    for (size_t index = 0; index < walk.file.section_count; index++) {
        const ElfW(Shdr) *section = &walk.file.sections[index];
        if (holds_variables(&walk, section))
            visit((struct variable){.start = (char *)(module->dlpi_addr + section->sh_addr),
                                    .size = section->sh_size});
        else if (section->sh_type == SHT_SYMTAB || section->sh_type == SHT_DYNSYM)
            visit_symbols(&walk, section);
        else if (section->sh_type == SHT_RELA)
            visit_copies(&walk, section);
    }
    elf_file_close(&walk.file);
    return true;
}
