/* Those of the program, and of the library that holds the model's handler, count as the model's.
 * Other libraries may change theirs unasked, as long as they keep no object's memory there. */
#include "sim/engine/sharing/thread_locals.h"

#include "base/spin_lock.h"
#include "sim/engine/sharing/advice.h"
#include "sim/engine/sharing/declared.h"
#include "sim/engine/sharing/exposure.h"
#include "sim/engine/simulation.h"

#include <limits.h>
#include <pthread.h>
#include <stdlib.h>

/* Few libraries have any. */
enum { MOST_BLOCKS = 32 };

struct blocks {
    struct range of[MOST_BLOCKS];
};

static struct {
    struct {
        size_t id; /* the loader's */
        bool is_models;
        char *agreed;
    } modules[MOST_BLOCKS];
    size_t blocks;
    struct blocks *threads; /* the main thread first */
    size_t count;
    atomic_bool lock;
    bool has_warned;
} locals;

static struct range block_of(const struct dl_phdr_info *module)
{
    char *start = module->dlpi_tls_data;
    for (size_t index = 0; start != NULL && index < module->dlpi_phnum; index++)
        if (module->dlpi_phdr[index].p_type == PT_TLS)
            return (struct range){start, start + module->dlpi_phdr[index].p_memsz};
    return (struct range){0};
}

static bool holds_handler(const struct dl_phdr_info *module)
{
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[index];
        if (segment->p_type == PT_LOAD &&
            (uintptr_t)simulation.model.handle - module->dlpi_addr - segment->p_vaddr <
                segment->p_memsz)
            return true;
    }
    return false;
}

/* What these keep is about the thread itself, such as the exceptions that it is handling. */
static bool describes_threads(const char *file)
{
    static const char *const prefixes[] = {"libstdc++", "libc++", "libgomp", "libomp", "libiomp"};
    for (size_t index = 0; index < COUNT_OF(prefixes); index++)
        if (strncmp(file, prefixes[index], strlen(prefixes[index])) == 0)
            return true;
    return false;
}

static int list_module(struct dl_phdr_info *module, size_t size, void *unused)
{
    (void)size, (void)unused;
    if (block_of(module).start == NULL || pagewarp_is_exempt(module->dlpi_phdr) ||
        describes_threads(symbols_file_name(module->dlpi_name)))
        return 0;
    locals.modules[locals.blocks].id = module->dlpi_tls_modid;
    locals.modules[locals.blocks].is_models = module->dlpi_name[0] == '\0' || holds_handler(module);
    return ++locals.blocks == MOST_BLOCKS;
}

static int find_block(struct dl_phdr_info *module, size_t size, void *blocks)
{
    (void)size;
    for (size_t block = 0; block < locals.blocks; block++)
        if (locals.modules[block].id == module->dlpi_tls_modid)
            ((struct blocks *)blocks)->of[block] = block_of(module);
    return 0;
}

/* 0 where either thread has none. */
static size_t bytes_of(const struct blocks *thread, size_t block)
{
    return MIN_OF(range_bytes(&thread->of[block]), range_bytes(&locals.threads->of[block]));
}

static void give_agreed(const struct blocks *thread)
{
    for (size_t block = 0; block < locals.blocks; block++)
        if (bytes_of(thread, block) > 0)
            memcpy(thread->of[block].start, locals.modules[block].agreed, bytes_of(thread, block));
}

static bool agree_on_mains(void)
{
    bool any_changed = false;
    for (size_t block = 0; block < locals.blocks; block++) {
        size_t size = bytes_of(locals.threads, block);
        if (size > 0 &&
            memcmp(locals.modules[block].agreed, locals.threads->of[block].start, size) != 0) {
            memcpy(locals.modules[block].agreed, locals.threads->of[block].start, size);
            any_changed = true;
        }
    }
    return any_changed;
}

void thread_locals_begin(void)
{
    while (locals.blocks > 0)
        free(locals.modules[--locals.blocks].agreed);
    if (locals.threads == NULL)
        locals.threads = must_map(ENGINE_MAX_THREADS, sizeof *locals.threads, "the threads");
    locals.count = 1;
    locals.has_warned = false;
    dl_iterate_phdr(list_module, NULL);
    dl_iterate_phdr(find_block, locals.threads);
    for (size_t block = 0; block < locals.blocks; block++)
        locals.modules[block].agreed =
            must_allocate(1, bytes_of(locals.threads, block), "thread_local variables");
    (void)agree_on_mains();
}

void thread_locals_join(void)
{
    struct blocks own = {0};
    dl_iterate_phdr(find_block, &own);
    give_agreed(&own);
    spin_lock(&locals.lock);
    locals.threads[locals.count++] = own;
    spin_unlock(&locals.lock);
}

void thread_locals_forget_workers(void)
{
    locals.count = 1;
}

/* C++ keeps a flag beside each that has a constructor, and the variable is the better name. */
static void warn_once(struct place *place)
{
    if (place->kind != PLACE_THREAD_LOCAL || place->is_reported)
        return;
    place->is_reported = true;
    if (locals.has_warned ||
        ranges_find(&declared, place->symbol.start, place->symbol.size) != NULL ||
        strncmp(place->symbol.name, "_ZGV", strlen("_ZGV")) == 0 ||
        strcmp(place->symbol.name, "__tls_guard") == 0)
        return;
    locals.has_warned = true;
    struct shared_place words;
    advice_describe(place, &words);
    message_error(
        "events write %s, which is not rolled back, and of which each thread has its own; %s",
        words.what, words.advice);
}

static bool is_any(void *pointer, void *unused)
{
    (void)pointer, (void)unused;
    return true;
}

/* Also into memory that a rollback has given up since. */
static bool points_among_objects(const void *start, size_t size)
{
    return pointers_visit(start, size, exposure.objects, is_any, NULL);
}

/* Such as a library's cache, which a rollback would take from under it. */
static void *first_new_pointer(const struct blocks *thread, size_t block)
{
    const char *now = thread->of[block].start;
    const char *agreed = locals.modules[block].agreed;
    for (size_t word = 0; word + sizeof(void *) <= bytes_of(thread, block); word += sizeof(void *))
        for (size_t offset = word; offset < word + sizeof(void *); offset++)
            if (now[offset] != agreed[offset] && points_among_objects(now + word, sizeof(void *)))
                return locals.threads->of[block].start + offset;
    return NULL;
}

/* Returns the main thread's address of a variable whose change must not stay, or NULL. */
static void *look_at(const struct blocks *thread, size_t block)
{
    const char *now = thread->of[block].start;
    size_t size = bytes_of(thread, block);
    if (size == 0 || memcmp(now, locals.modules[block].agreed, size) == 0)
        return NULL;
    if (!locals.modules[block].is_models)
        return first_new_pointer(thread, block);
    /* The look goes on to the end, since the variable to warn of may follow its flag. */
    void *found = NULL;
    for (size_t offset = 0; offset < size; offset++) {
        if (now[offset] == locals.modules[block].agreed[offset])
            continue;
        char *address = locals.threads->of[block].start + offset;
        struct place *place = places_note(address, USE_WRITES, NULL);
        /* The first change may be a construction that was withdrawn half way. */
        bool is_first = place->kind == PLACE_THREAD_LOCAL && !place->is_reported;
        warn_once(place);
        size_t first = (size_t)(MAX_OF(place->symbol.start, locals.threads->of[block].start) -
                                locals.threads->of[block].start);
        size_t end = CLAMP(first + place->symbol.size, offset + 1, size);
        if (found == NULL && (is_first || (place_is_models(place) && first < end &&
                                           points_among_objects(now + first, end - first))))
            found = address;
        offset = end - 1;
    }
    return found;
}

void *thread_locals_verify(void)
{
    void *pointer = NULL;
    for (size_t thread = 0; thread < locals.count && pointer == NULL; thread++)
        for (size_t block = 0; block < locals.blocks && pointer == NULL; block++)
            pointer = look_at(&locals.threads[thread], block);
    return pointer;
}

void thread_locals_put_back(void)
{
    for (size_t thread = 0; thread < locals.count; thread++)
        give_agreed(&locals.threads[thread]);
}

void thread_locals_spread(void)
{
    for (size_t block = 0; block < locals.blocks; block++)
        (void)look_at(locals.threads, block);
    if (!agree_on_mains())
        return;
    for (size_t thread = 1; thread < locals.count; thread++)
        give_agreed(&locals.threads[thread]);
}

struct root_walk {
    memory_visitor *visit;
    void *argument;
};

static int visit_block(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    const struct root_walk *walk = argument;
    struct range block = block_of(module);
    if (block.start != NULL && !pagewarp_is_exempt(module->dlpi_phdr))
        walk->visit(block.start, range_bytes(&block), walk->argument);
    return 0;
}

void thread_locals_visit_all(memory_visitor *visit, void *argument)
{
    dl_iterate_phdr(visit_block, &(struct root_walk){visit, argument});
}

void thread_locals_visit_roots(memory_visitor *visit, void *argument)
{
    thread_locals_visit_all(visit, argument);
    for (pthread_key_t key = 0; key < PTHREAD_KEYS_MAX; key++) {
        void *value = pthread_getspecific(key);
        if (value != NULL)
            visit((void *)&value, sizeof value, argument);
    }
}

void thread_locals_visit(memory_visitor *visit, void *argument)
{
    for (size_t block = 0; block < locals.blocks; block++)
        if (locals.modules[block].is_models)
            visit(locals.threads->of[block].start, bytes_of(locals.threads, block), argument);
}
