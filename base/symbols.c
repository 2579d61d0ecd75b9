/* Walks the symbol tables of ELF files. */
#include "base/symbols.h"

#include "base/compiler.h"
#include "base/elf_file.h"
#include "base/short_name.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern char *__cxa_demangle(const char *name, char *buffer, size_t *size, int *status)
    __attribute__((weak));

struct walk {
    struct elf_file file;
    const struct dl_phdr_info *module;
    void (*visit)(const struct symbol *symbol, void *argument);
    void *argument;
};

static void visit_table(const struct walk *walk, const ElfW(Shdr) * table)
{
    size_t count;
    const ElfW(Sym) *entries = elf_file_entries(&walk->file, table, sizeof *entries, &count);
    for (const ElfW(Sym) *entry = entries; entry < entries + count; entry++) {
        unsigned type = ELF64_ST_TYPE(entry->st_info);
        uintptr_t base =
            type == STT_TLS ? (uintptr_t)walk->module->dlpi_tls_data : walk->module->dlpi_addr;
        if (entry->st_shndx == SHN_UNDEF || entry->st_size == 0 ||
            (type != STT_OBJECT && type != STT_FUNC && (type != STT_TLS || base == 0)))
            continue;
        struct symbol symbol = {(char *)(base + entry->st_value), entry->st_size, SYMBOL_VARIABLE,
                                elf_file_text(&walk->file, table->sh_link, entry->st_name),
                                walk->module->dlpi_name};
        if (type != STT_OBJECT)
            symbol.kind = type == STT_TLS ? SYMBOL_THREAD_LOCAL : SYMBOL_FUNCTION;
        walk->visit(&symbol, walk->argument);
    }
}

bool symbols_visit(const struct dl_phdr_info *module,
                   void (*visit)(const struct symbol *symbol, void *argument), void *argument)
{
    struct walk walk = {.module = module, .visit = visit, .argument = argument};
    if (!elf_file_open(&walk.file, module->dlpi_name))
        return false;
    for (size_t index = 0; index < walk.file.section_count; index++) {
        const ElfW(Shdr) *section = &walk.file.sections[index];
        const char *name = elf_file_text(&walk.file, walk.file.section_names, section->sh_name);
        if (section->sh_type == SHT_SYMTAB || section->sh_type == SHT_DYNSYM)
            visit_table(&walk, section);
        else if (strncmp(name, ".got", strlen(".got")) == 0)
            visit(&(struct symbol){(char *)(module->dlpi_addr + section->sh_addr), section->sh_size,
                                   SYMBOL_IMPORTS, name, module->dlpi_name},
                  argument);
    }
    elf_file_close(&walk.file);
    return true;
}

struct search {
    const void *address;
    struct found_symbol *found;
};

static void keep_if_holding(const struct symbol *symbol, void *argument)
{
    const struct search *search = argument;
    struct found_symbol *found = search->found;
    if ((uintptr_t)search->address - (uintptr_t)symbol->start >= symbol->size ||
        found->name[0] != '\0')
        return;
    found->start = symbol->start;
    found->size = symbol->size;
    found->kind = symbol->kind;
    /* A copy of a library's variable has its version after the name. */
    (void)snprintf(found->name, sizeof found->name, "%.*s", (int)strcspn(symbol->name, "@"),
                   symbol->name);
}

static int search_module(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    const struct search *search = argument;
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[index];
        bool is_local = segment->p_type == PT_TLS && module->dlpi_tls_data != NULL;
        uintptr_t start =
            is_local ? (uintptr_t)module->dlpi_tls_data : module->dlpi_addr + segment->p_vaddr;
        if ((!is_local && segment->p_type != PT_LOAD) ||
            (uintptr_t)search->address - start >= segment->p_memsz)
            continue;
        *search->found =
            (struct found_symbol){.start = (char *)((uintptr_t)search->address & -sizeof(long)),
                                  .size = sizeof(long),
                                  .kind = is_local ? SYMBOL_THREAD_LOCAL : SYMBOL_VARIABLE,
                                  .module = module->dlpi_name,
                                  .module_base = (char *)module->dlpi_addr};
        (void)symbols_visit(module, keep_if_holding, argument);
        return 1;
    }
    return 0;
}

bool symbols_find(const void *address, struct found_symbol *found)
{
    int saved_errno = errno;
    bool is_found = dl_iterate_phdr(search_module, &(struct search){address, found}) != 0;
    errno = saved_errno;
    return is_found;
}

struct range symbols_find_section(const void *address, const char *name)
{
    struct found_symbol holder;
    struct elf_file file;
    struct range found = {0};
    if (!symbols_find(address, &holder) || !elf_file_open(&file, holder.module))
        return found;
    for (const ElfW(Shdr) *each = file.sections; each < file.sections + file.section_count; each++)
        if (strcmp(elf_file_text(&file, file.section_names, each->sh_name), name) == 0)
            found = (struct range){
                (char *)((uintptr_t)holder.module_base + each->sh_addr),
                (char *)((uintptr_t)holder.module_base + each->sh_addr + each->sh_size)};
    elf_file_close(&file);
    return found;
}

bool symbols_name_is_tools(const char *name)
{
    static const char *const prefixes[] = {"pagewarp_", "__gcov", "__llvm", "__asan", "__sancov"};
    for (size_t index = 0; index < COUNT_OF(prefixes); index++)
        if (strncmp(name, prefixes[index], strlen(prefixes[index])) == 0)
            return true;
    return false;
}

void symbols_plain_name(const char *name, char plain[SYMBOL_TEXT_BYTES])
{
    char *demangled = __cxa_demangle != NULL && strncmp(name, "_Z", 2) == 0
                          ? __cxa_demangle(name, NULL, NULL, NULL)
                          : NULL;
    /* gcc numbers a function's statics and its own clones. */
    size_t length = demangled != NULL ? strlen(demangled) : strcspn(name, ".@");
    (void)snprintf(plain, SYMBOL_TEXT_BYTES, "%.*s", (int)length,
                   demangled != NULL ? demangled : name);
    free(demangled);
}

const char *symbols_file_name(const char *module)
{
    const char *slash = strrchr(module, '/');
    if (module[0] == '\0')
        return program_invocation_short_name;
    return slash == NULL ? module : slash + 1;
}

void symbols_describe_call(const void *return_address, char text[SYMBOL_TEXT_BYTES])
{
    const char *call = (const char *)return_address - 1;
    struct found_symbol found;
    if (!symbols_find(call, &found)) {
        (void)snprintf(text, SYMBOL_TEXT_BYTES, "the code at %p", (const void *)call);
        return;
    }
    char function[SYMBOL_TEXT_BYTES];
    short_name(found.name[0] != '\0' ? found.name : "a function", function, sizeof function);
    (void)snprintf(text, SYMBOL_TEXT_BYTES, "%.150s (%.64s+%#zx)", function,
                   symbols_file_name(found.module),
                   (size_t)((uintptr_t)call - (uintptr_t)found.module_base));
}
