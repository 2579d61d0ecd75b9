/* What dl_iterate_phdr reports, boiled down. */
#include "base/loaded_code.h"

#include "base/compiler.h"

#include <string.h>

struct search {
    bool (*matches)(const struct loaded_code *code, void *argument);
    void *argument;
};

static int describe(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    const char *slash = strrchr(module->dlpi_name, '/');
    struct loaded_code code = {.file_name = slash == NULL ? module->dlpi_name : slash + 1,
                               .dynamic.base = module->dlpi_addr};
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[index];
        uintptr_t start = module->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_DYNAMIC)
            code.dynamic.entries = (const void *)start;
        if (segment->p_type != PT_LOAD)
            continue;
        if (code.size == 0)
            code.start = start;
        code.size = start + segment->p_memsz - code.start;
    }
    const struct search *search = argument;
    return search->matches(&code, search->argument);
}

bool loaded_code_find(bool (*matches)(const struct loaded_code *code, void *argument),
                      void *argument)
{
    return dl_iterate_phdr(describe, &(struct search){matches, argument}) != 0;
}

static bool holds_start(const struct loaded_code *code, void *argument)
{
    struct loaded_code *wanted = argument;
    if (!loaded_code_holds(code, (const void *)wanted->start))
        return false;
    *wanted = *code;
    return true;
}

struct loaded_code loaded_code_at(const void *address)
{
    struct loaded_code code = {.file_name = "", .start = (uintptr_t)address};
    (void)loaded_code_find(holds_start, &code);
    return code;
}

bool loaded_code_is_one_of(const struct loaded_code *code, const char *const *prefixes)
{
    for (; *prefixes != NULL; prefixes++)
        if (strncmp(code->file_name, *prefixes, strlen(*prefixes)) == 0)
            return true;
    return false;
}

static int count_changes(struct dl_phdr_info *module, size_t size, void *changes)
{
    (void)size;
    *(uint64_t *)changes = module->dlpi_adds + module->dlpi_subs;
    return 1;
}

uint64_t loaded_code_changes(void)
{
    uint64_t changes = 0;
    dl_iterate_phdr(count_changes, &changes);
    return changes;
}

static bool count_one(const struct loaded_code *code, void *count)
{
    (void)code;
    ++*(size_t *)count;
    return false;
}

size_t loaded_code_count(void)
{
    size_t count = 0;
    (void)loaded_code_find(count_one, &count);
    return count;
}
