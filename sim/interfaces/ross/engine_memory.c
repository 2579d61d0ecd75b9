/* ROSS and the adapter are static libraries, so pagewarp-ross.ld gives their data pages of its own.
 * MPI is found from the loader's list: what it needs, and whatever was loaded after the start. */
#include "sim/interfaces/ross/engine_memory.h"

#include "base/elf_dynamic.h"
#include "base/message.h"
#include "base/symbols.h"

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>

extern char pagewarp_ross_data[], pagewarp_ross_data_end[];
extern const char pagewarp_ross_code[], pagewarp_ross_code_end[];

/* The first byte of each one's dynamic section. */
static struct ranges engine_modules;
static size_t modules_at_start;

static int count_module(struct dl_phdr_info *module, size_t size, void *count)
{
    (void)module, (void)size;
    ++*(size_t *)count;
    return 0;
}

__attribute__((constructor(101))) static void count_modules_at_start(void)
{
    dl_iterate_phdr(count_module, &modules_at_start);
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as libraries need one another
static void add_with_needs(const struct link_map *module)
{
    if (ranges_find(&engine_modules, module->l_ld, 1) != NULL)
        return;
    ranges_add(&engine_modules, module->l_ld, 1);
    const char *names =
        elf_dynamic_table((struct elf_dynamic){module->l_addr, module->l_ld}, DT_STRTAB);
    for (const ElfW(Dyn) *entry = module->l_ld; names != NULL && entry->d_tag != DT_NULL; entry++) {
        void *handle = entry->d_tag != DT_NEEDED
                           ? NULL
                           : dlopen(names + entry->d_un.d_val, RTLD_LAZY | RTLD_NOLOAD);
        struct link_map *needed;
        if (handle != NULL && dlinfo(handle, RTLD_DI_LINKMAP, (void *)&needed) == 0)
            add_with_needs(needed);
    }
}

static const struct link_map *module_holding(const void *address)
{
    Dl_info unused;
    struct link_map *module;
    return dladdr1(address, &unused, (void **)&module, RTLD_DL_LINKMAP) != 0 ? module : NULL;
}

bool engine_memory_add_library(const void *address)
{
    const struct link_map *module = module_holding(address);
    if (module == NULL)
        return false;
    if (module->l_name[0] == '\0')
        return (const char *)address >= pagewarp_ross_data &&
               (const char *)address < pagewarp_ross_data_end;
    add_with_needs(module);
    return true;
}

struct walk {
    struct ranges *set;
    size_t visited;
};

static bool is_engines(const struct dl_phdr_info *module, struct walk *walk)
{
    if (walk->visited++ >= modules_at_start)
        return true;
    const ElfW(Phdr) *end = module->dlpi_phdr + module->dlpi_phnum;
    for (const ElfW(Phdr) *each = module->dlpi_phdr; each < end; each++)
        if (each->p_type == PT_DYNAMIC)
            return ranges_find(&engine_modules, (void *)(module->dlpi_addr + each->p_vaddr), 1);
    return false;
}

static int collect_module(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    struct walk *walk = argument;
    if (!is_engines(module, walk))
        return 0;
    const ElfW(Phdr) *end = module->dlpi_phdr + module->dlpi_phnum;
    for (const ElfW(Phdr) *each = module->dlpi_phdr; each < end; each++)
        if (each->p_type == PT_LOAD && (each->p_flags & PF_W))
            ranges_add(walk->set, (void *)(module->dlpi_addr + each->p_vaddr), each->p_memsz);
    return 0;
}

void engine_memory_collect(struct ranges *set)
{
    ranges_add(set, pagewarp_ross_data, (size_t)(pagewarp_ross_data_end - pagewarp_ross_data));
    dl_iterate_phdr(collect_module, &(struct walk){set, 0});
}

static bool is_copy_from_engine(const struct symbol *symbol)
{
    if (symbol->module[0] != '\0' || dlsym(RTLD_DEFAULT, symbol->name) != symbol->start)
        return false;
    const struct link_map *origin = module_holding(dlsym(RTLD_NEXT, symbol->name));
    return origin != NULL && ranges_find(&engine_modules, origin->l_ld, 1) != NULL;
}

static void collect_symbol(const struct symbol *symbol, void *set)
{
    if (symbol->kind == SYMBOL_IMPORTS ||
        (symbol->kind == SYMBOL_VARIABLE &&
         (symbols_name_is_tools(symbol->name) || is_copy_from_engine(symbol))))
        ranges_add(set, symbol->start, symbol->size);
}

static int collect_symbols(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    struct walk *walk = argument;
    bool is_program = walk->visited == 0;
    if (!is_engines(module, walk) && !symbols_visit(module, collect_symbol, walk->set) &&
        is_program)
        message_fatal("the program's own file cannot be read, to tell MPI's variables from the "
                      "model's");
    return 0;
}

void engine_memory_collect_scattered(struct ranges *set)
{
    dl_iterate_phdr(collect_symbols, &(struct walk){set, 0});
}

bool engine_memory_holds_code(const void *address)
{
    return (const char *)address >= pagewarp_ross_code &&
           (const char *)address < pagewarp_ross_code_end;
}

const struct memory_words *engine_memory_describe(const void *address)
{
    static struct memory_words words;
    struct named_memory memory;
    names_identify(address, &memory);
    if (engine_memory_holds_code(memory.site))
        memory.site = NULL;
    /* The adapter is linked into the model's program. */
    names_describe_memory(&memory, pagewarp_ross_code, &words);
    if (memory.kind == MEMORY_OBJECT)
        (void)snprintf(words.what, sizeof words.what, "memory of an LP%s%s",
                       memory.site != NULL ? " allocated by " : "", words.name);
    return &words;
}
