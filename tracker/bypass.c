/* Reads the loader's list of modules, which is also the order in which it looks for a symbol. */
#include "tracker/bypass.h"

#include "allocator/areas.h"
#include "base/elf_dynamic.h"
#include "base/symbols.h"
#include "pagewarp/outside.h"
#include "tracker/context.h"

#include <dlfcn.h>
#include <stdio.h>

static const char *_Atomic reason;
static char reason_text[256];

static struct elf_dynamic dynamic_of(const struct link_map *module)
{
    return (struct elf_dynamic){module->l_addr, module->l_ld};
}

static void *function_in(const struct link_map *module, const char *name)
{
    const ElfW(Sym) *symbol = elf_dynamic_definition(dynamic_of(module), name);
    return symbol == NULL ? NULL : (void *)(module->l_addr + symbol->st_value);
}

/* The first module, from this one on, that defines the name. */
static const struct link_map *definer(const struct link_map *module, const char *name)
{
    while (module != NULL && function_in(module, name) == NULL)
        module = module->l_next;
    return module;
}

/* ---- In front ---- */

bool bypass_malloc_is_ours(void)
{
    static char memory[AREAS_MIN_BYTES] __attribute__((aligned(4096)));
    void *(*allocate)(size_t) = (void *(*)(size_t))dlsym(RTLD_DEFAULT, "malloc");
    pagewarp_object probe = {0};
    heap_init(&probe.heap, memory, sizeof memory, 0);
    struct thread_context saved = context;
    context.heap = &probe.heap;
    context.object = &probe;
    void *chunk = allocate(1);
    bool is_ours = heap_contains(&probe.heap, chunk);
    if (is_ours)
        heap_truncate(&probe.heap, 0, 0);
    context = saved;
    return is_ours;
}

enum answer { UNKNOWN, NO, YES };

static bool is_defined_in_front(void)
{
    static _Atomic enum answer answer;
    if (answer == UNKNOWN) {
        const struct link_map *first = definer(_r_debug.r_map, "malloc");
        answer = first != NULL && first->l_ld != _DYNAMIC ? YES : NO;
    }
    return answer == YES;
}

bool bypass_has_malloc_in_front(void)
{
    static _Atomic enum answer answer;
    if (answer == UNKNOWN)
        answer = is_defined_in_front() && !bypass_malloc_is_ours() ? YES : NO;
    return answer == YES;
}

/* ---- Behind ---- */

struct search {
    const struct link_map *allocator;
    const char *found;
};

/* The standard functions, with C++'s new and delete, are ours or lie in the C library too. */
static bool is_allocators_own(const struct elf_relocation *relocation, void *argument)
{
    struct search *search = argument;
    const char *name = search->found = relocation->name;
    return relocation->symbol->st_shndx == SHN_UNDEF &&
           function_in(search->allocator, name) != NULL &&
           definer(_r_debug.r_map, name) == search->allocator &&
           definer(search->allocator->l_next, name) == NULL;
}

static const char *find_call_of(const struct link_map *allocator)
{
    struct search search = {allocator, NULL};
    for (const struct link_map *module = _r_debug.r_map; module != NULL; module = module->l_next)
        if (elf_dynamic_find_relocation(dynamic_of(module), is_allocators_own, &search))
            return search.found;
    return NULL;
}

static struct {
    atomic_bool is_known;
    const struct link_map *module; /* NULL if ours stands in */
    const char *call;
    struct other_malloc functions;
} behind;

#define FUNCTION_BEHIND(name) function_in(definer(behind.module, name), name)

COLD static void look_behind(void)
{
    const struct link_map *self = _r_debug.r_map;
    while (self != NULL && self->l_ld != _DYNAMIC)
        self = self->l_next;
    const struct link_map *next = self == NULL ? NULL : definer(self->l_next, "malloc");
    /* A jemalloc that is not linked in serves this library too, and so knows its chunks. */
    bool is_other = next != NULL && function_in(next, "gnu_get_libc_version") == NULL &&
                    !elf_dynamic_imports(dynamic_of(self), "mallocx");
    if (is_other && (behind.call = find_call_of(next)) != NULL) {
        behind.module = next;
        behind.functions = (struct other_malloc){FUNCTION_BEHIND("malloc"),
                                                 FUNCTION_BEHIND("calloc"),
                                                 FUNCTION_BEHIND("posix_memalign"),
                                                 FUNCTION_BEHIND("realloc"),
                                                 FUNCTION_BEHIND("malloc_usable_size"),
                                                 FUNCTION_BEHIND("free")};
    }
    behind.is_known = true;
}

const struct other_malloc *bypass_malloc_behind(void)
{
    if (UNLIKELY(!behind.is_known))
        look_behind();
    return behind.module == NULL ? NULL : &behind.functions;
}

/* Only our malloc family asks what lies behind before an engine does. */
bool bypass_may_have_other_malloc(void)
{
    return (!behind.is_known && is_defined_in_front()) || bypass_malloc_behind() != NULL;
}

/* ---- The reasons ---- */

const char *pagewarp_why_malloc_is_bypassed(void)
{
    static char text[256];
    if (bypass_has_malloc_in_front()) {
        const char *path = definer(_r_debug.r_map, "malloc")->l_name;
        if (path[0] == '\0')
            return "the program has a malloc of its own; link it without that allocator";
        (void)snprintf(text, sizeof text,
                       "the malloc of %.80s comes first; put libpagewarp.so at the front of "
                       "LD_PRELOAD",
                       symbols_file_name(path));
    } else if (bypass_malloc_behind() != NULL) {
        (void)snprintf(text, sizeof text,
                       "the program calls %.60s and so needs the malloc of %.80s; link it without "
                       "that allocator",
                       behind.call, symbols_file_name(behind.module->l_name));
    }
    return text[0] == '\0' ? NULL : text;
}

void bypass_note_library(const char *path, const char *how)
{
    static atomic_flag is_noted = ATOMIC_FLAG_INIT;
    if (atomic_flag_test_and_set(&is_noted))
        return;
    (void)snprintf(reason_text, sizeof reason_text,
                   "the program loads %.100s with %s, so its calls bypass the preload",
                   symbols_file_name(path), how);
    reason = reason_text;
}

const char *pagewarp_why_calls_are_bypassed(void)
{
    return reason;
}
