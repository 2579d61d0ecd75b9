/* Tells the engine of threads, and keeps the chunks that they free for the engine's thread. */
#include "tracker/outsiders.h"

#include "base/loaded_code.h"
#include "base/spin_lock.h"
#include "pagewarp/outside.h"

#include <pthread.h>
#include <stdlib.h>

struct outsiders outsiders;

static atomic_int holders;
static bool openmp_holds_memory;

struct chunks {
    void **items;
    size_t count;
    size_t capacity;
};

static struct {
    struct chunks chunks;
    atomic_bool has_any;
    atomic_bool lock;
} freed;

static void lock(void)
{
    spin_lock(&freed.lock);
}

static void unlock(void)
{
    spin_unlock(&freed.lock);
}

void pagewarp_on_threads(void (*hook)(void))
{
    if (outsiders.hook == NULL)
        (void)pthread_atfork(lock, unlock, unlock);
    outsiders.hook = hook;
    outsiders_find_openmp();
}

void outsiders_will_work(void)
{
    if (outsiders.hook == NULL || !context_is_inside() || context.is_first_stay)
        return;
    context_irrevocable(PAGEWARP_IRREVOCABLE_FOR_ALL);
    if (!context.speculative)
        outsiders.hook();
}

void outsiders_openmp_begins(void)
{
    outsiders_will_work();
    if (context.is_first_stay)
        openmp_holds_memory = true;
}

static bool take_if_openmp(const struct loaded_code *code, void *unused)
{
    static const char *const runtimes[] = {"libgomp", "libomp", "libiomp", NULL};
    (void)unused;
    if (!loaded_code_is_one_of(code, runtimes))
        return false;
    outsiders.openmp = (struct module_range){code->start, code->size};
    return true;
}

void outsiders_find_openmp(void)
{
    static uint64_t changes_seen;
    uint64_t changes = outsiders.hook != NULL ? loaded_code_changes() : changes_seen;
    if (changes != changes_seen && !loaded_code_find(take_if_openmp, NULL))
        outsiders.openmp.size = 0;
    changes_seen = changes;
}

void outsiders_count_holders(int change)
{
    holders += change;
}

bool pagewarp_threads_hold_object_memory(void)
{
    return holders > 0 || openmp_holds_memory;
}

/* ---- Freeing ---- */

void outsiders_free_later(void *chunk)
{
    lock();
    struct chunks *chunks = &freed.chunks;
    if (chunks->count == chunks->capacity) {
        chunks->capacity = 2 * chunks->capacity + 8;
        chunks->items = reallocarray((void *)chunks->items, chunks->capacity, sizeof chunk);
        if (chunks->items == NULL)
            message_fatal("out of memory for a list of %zu freed chunks", chunks->capacity);
    }
    chunks->items[chunks->count++] = chunk;
    freed.has_any = true;
    unlock();
}

void pagewarp_finish_threads_frees(void)
{
    if (!atomic_load_explicit(&freed.has_any, memory_order_relaxed))
        return;
    lock();
    struct chunks taken = freed.chunks;
    freed.chunks = (struct chunks){0};
    freed.has_any = false;
    unlock();
    for (size_t index = 0; index < taken.count; index++)
        free(taken.items[index]);
    free((void *)taken.items);
}
