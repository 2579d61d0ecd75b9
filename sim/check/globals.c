/* The copies of the writable sections, and the names of what lies in them. */
#include "sim/check/globals.h"

#include "base/message.h"
#include "sim/check/difference.h"
#include "sim/check/variables.h"
#include "sim/engine/list.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_NAMELESS_REPORTS = 8 };

struct watched {
    struct variable variable;
    char *copy; /* of a section */
    globals_reporter *reported_to;
};

static struct list sections;
static struct list symbols;
static unsigned nameless_reports;

extern char *__cxa_demangle(const char *name, char *buffer, size_t *size, int *status)
    __attribute__((weak));

/* The store hooks, coverage counters and sanitizers keep variables in the program. */
static bool is_tools(const char *name)
{
    static const char *const prefixes[] = {"pagewarp_", "__gcov", "__llvm", "__asan", "__sancov"};
    for (size_t index = 0; index < COUNT_OF(prefixes); index++)
        if (strncmp(name, prefixes[index], strlen(prefixes[index])) == 0)
            return true;
    return false;
}

static void add(struct variable variable)
{
    struct watched *watched = must_allocate(1, sizeof *watched, "the list of globals");
    watched->variable = variable;
    if (variable.name == NULL) {
        watched->copy = must_allocate(1, variable.size + 1, "a copy of the globals");
        memcpy(watched->copy, variable.start, variable.size);
        list_add(&sections, watched);
        return;
    }
    watched->variable.is_foreign |= is_tools(variable.name);
    watched->variable.name = must_have(strdup(variable.name), "the list of globals");
    list_add(&symbols, watched);
}

static bool holds_code(const struct dl_phdr_info *module, const void *code)
{
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[index];
        if (segment->p_type == PT_LOAD &&
            (uintptr_t)code - module->dlpi_addr - segment->p_vaddr < segment->p_memsz)
            return true;
    }
    return false;
}

static int watch_module(struct dl_phdr_info *module, size_t size, void *model_code)
{
    (void)size;
    bool is_program = module->dlpi_name[0] == '\0';
    bool is_models = holds_code(module, model_code) && !holds_code(module, (void *)globals_watch);
    if ((is_program || is_models) && !variables_visit(module, add))
        message_error("check: cannot read the sections of %s, so its globals are not checked",
                      is_program ? "the program" : module->dlpi_name);
    return 0;
}

void globals_watch(const void *model_code)
{
    nameless_reports = 0;
    dl_iterate_phdr(watch_module, (void *)model_code);
}

static void release_all(struct list *list)
{
    for (size_t index = 0; index < list->count; index++) {
        struct watched *watched = list->items[index];
        free((void *)watched->variable.name);
        free(watched->copy);
        free(watched);
    }
    list_release(list);
    *list = (struct list){0};
}

void globals_release(void)
{
    release_all(&sections);
    release_all(&symbols);
}

/* A foreign variable has a symbol in the program too. */
static struct watched *symbol_at(const char *address)
{
    struct watched *found = NULL;
    for (size_t index = 0; index < symbols.count; index++) {
        struct watched *symbol = symbols.items[index];
        if ((uintptr_t)address - (uintptr_t)symbol->variable.start < symbol->variable.size &&
            (found == NULL || symbol->variable.is_foreign))
            found = symbol;
    }
    return found;
}

static void report_once(struct watched *symbol, const char *address, globals_reporter *report)
{
    if (symbol == NULL) {
        if (nameless_reports++ < MOST_NAMELESS_REPORTS)
            report("with no symbol", address);
        return;
    }
    if (symbol->reported_to == report)
        return;
    symbol->reported_to = report;
    const char *name = symbol->variable.name;
    char *plain = __cxa_demangle != NULL && strncmp(name, "_Z", 2) == 0
                      ? __cxa_demangle(name, NULL, NULL, NULL)
                      : NULL;
    report(plain != NULL ? plain : name, address);
    free(plain);
}

static bool settle(const struct watched *section, globals_reporter *report, bool takes_back)
{
    char *start = section->variable.start;
    size_t size = section->variable.size;
    bool any_changed = false;
    for (size_t at = 0;
         (at += difference_offset(start + at, section->copy + at, size - at)) < size;) {
        struct watched *symbol = symbol_at(start + at);
        bool is_models = symbol == NULL || !symbol->variable.is_foreign;
        size_t rest = symbol == NULL
                          ? sizeof(long) - (uintptr_t)(start + at) % sizeof(long)
                          : (size_t)(symbol->variable.start + symbol->variable.size - (start + at));
        rest = MIN_OF(rest, size - at);
        if (is_models && report != NULL)
            report_once(symbol, start + at, report);
        if (is_models && takes_back)
            memcpy(start + at, section->copy + at, rest);
        else
            memcpy(section->copy + at, start + at, rest);
        any_changed |= is_models;
        at += rest;
    }
    return any_changed;
}

bool globals_take_back(globals_reporter *report)
{
    bool any_changed = false;
    for (size_t index = 0; index < sections.count; index++)
        any_changed |= settle(sections.items[index], report, true);
    return any_changed;
}

void globals_accept(globals_reporter *report)
{
    for (size_t index = 0; index < sections.count; index++)
        (void)settle(sections.items[index], report, false);
}
