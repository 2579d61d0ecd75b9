/* Reads the program's file, since the loader knows only exported names. */
#include "sim/interfaces/use/program_names.h"

#include "base/loaded_code.h"
#include "base/message.h"
#include "base/private_library.h"
#include "base/system_calls.h"

#include <gelf.h>
#include <string.h>
#include <sys/auxv.h>

#define LIBELF_FUNCTIONS(each)                                                                     \
    each(elf_begin) each(elf_end) each(elf_getdata) each(elf_nextscn) each(elf_strptr)             \
        each(elf_version) each(gelf_getshdr) each(gelf_getsym)
PRIVATE_LIBRARY(libelf, "libelf.so.1", LIBELF_FUNCTIONS);

struct search {
    const char *prefix;
    bool is_defined;
    GElf_Sym found;
};

static bool matches(const struct search *search, const char *name)
{
    if (name == NULL || strncmp(name, search->prefix, strlen(search->prefix)) != 0)
        return false;
    if (search->found.st_shndx == SHN_UNDEF)
        return !search->is_defined;
    /* A dot marks a piece that the compiler split off, such as NAME.cold. */
    return search->is_defined && GELF_ST_TYPE(search->found.st_info) == STT_FUNC &&
           strchr(name, '.') == NULL;
}

static bool search_section(Elf *file, Elf_Scn *section, struct search *search)
{
    GElf_Shdr header;
    if (libelf.gelf_getshdr(section, &header) == NULL ||
        (header.sh_type != SHT_SYMTAB && header.sh_type != SHT_DYNSYM))
        return false;
    Elf_Data *symbols = libelf.elf_getdata(section, NULL);
    for (int index = 0; libelf.gelf_getsym(symbols, index, &search->found) != NULL; index++)
        if (matches(search, libelf.elf_strptr(file, header.sh_link, search->found.st_name)))
            return true;
    return false;
}

static bool search_program(struct search *search)
{
    int descriptor = system_open_to_read("/proc/self/exe");
    if (descriptor < 0)
        return false;
    const char *failure = private_library_open(&libelf.library);
    if (failure != NULL)
        message_fatal("the engine needs libelf: %s", failure);
    (void)libelf.elf_version(EV_CURRENT);
    Elf *file = libelf.elf_begin(descriptor, ELF_C_READ_MMAP, NULL);
    bool is_found = false;
    for (Elf_Scn *section = NULL;
         !is_found && (section = libelf.elf_nextscn(file, section)) != NULL;)
        is_found = search_section(file, section, search);
    (void)libelf.elf_end(file);
    private_library_close(&libelf.library);
    system_close(descriptor);
    return is_found;
}

void *program_names_find_function(const char *prefix)
{
    struct search search = {.prefix = prefix, .is_defined = true};
    if (!search_program(&search))
        return NULL;
    return (void *)(loaded_code_at((void *)getauxval(AT_ENTRY)).dynamic.base +
                    search.found.st_value);
}

bool program_names_has_import(const char *prefix)
{
    return search_program(&(struct search){.prefix = prefix});
}
