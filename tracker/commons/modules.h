/* Which of the loaded programs and libraries belong to the commons. */
#pragma once

#include "pagewarp/guard.h"

#include <stdatomic.h>

/* Set once a library has been exempted by name. */
extern atomic_bool modules_any_exempt;

/* Whether an engine asked for the commons before any constructor ran. */
bool modules_engine_is_linked(void);

struct module_range {
    uintptr_t start;
    size_t size;
};

enum known_module {
    MODULE_LIBC,
    MODULE_LOADER,
    MODULE_MATH,
    MODULE_UNWINDER,
    MODULE_SIGSEGV,
    MODULE_JEMALLOC,
    MODULE_SELF,
    MODULE_ENGINE,
    MODULES_KNOWN
};

/* Empty until modules_find_known, which allocates nothing and may be called again. */
extern struct module_range modules_known[MODULES_KNOWN];
void modules_find_known(void);

static inline bool module_range_holds(struct module_range range, const void *address)
{
    return (uintptr_t)address - range.start < range.size;
}

static inline bool module_holds(enum known_module module, const void *address)
{
    return module_range_holds(modules_known[module], address);
}

/* By pagewarp_exempt_library. */
bool modules_is_exempted(const void *code);

/* Visits the writable pages of the modules that belong. */
void modules_visit_data(pagewarp_visitor *visit, void *argument);

/* Visits all pages of the others. */
void modules_visit_exempt(pagewarp_visitor *visit, void *argument);
