/* A table of berths for each size of stack, filled as processes need them. */
#include "sim/interfaces/process/berth.h"

#include "base/invariant.h"
#include "base/machine.h"
#include "base/system_calls.h"
#include "sim/engine/simulation.h"

#include <pthread.h>

/* A thread finds its berth taken about once in BERTHS_PER_THREAD turns. More berths would only
 * spread the stacks over more of the cache. */
enum { BERTHS_PER_THREAD = 64, MOST_BERTHS = 2048 };

/* Some tens of microseconds; a holder that takes longer may have lost its core. */
enum { SPINS_BEFORE_YIELDING = 1000 };

/* Watching one rest takes two system calls, as long as some 500 of the shortest events. So the gap
 * between two grows with the rests so far, until watching takes well under 1% of the time. */
enum { WATCH_GAP_DIVISOR = 3, LONGEST_WATCH_GAP = 1 << 17 };

/* Times that a process stayed in its object after a final event. One of those runs at a time. */
static struct {
    uint64_t count;
    uint64_t next_watched;
} rests;

static struct {
    pthread_mutex_t lock; /* for adding */
    struct stack_space space;
    _Atomic(struct berth *) by_class[STACK_CLASSES][MOST_BERTHS];
    atomic_uint count;
} berths = {.lock = PTHREAD_MUTEX_INITIALIZER, .space = STACK_SPACE_EMPTY};

static THREAD_LOCAL char this_thread;

static unsigned berth_count(void)
{
    unsigned count = atomic_load_explicit(&berths.count, memory_order_relaxed);
    if (UNLIKELY(count == 0)) {
        unsigned threads = !simulation.has_memories ? 1 : simulation.options.threads;
        library_pause();
        threads = threads != 0 ? threads : machine_usable_cores();
        unsigned wanted = MIN_OF(threads * BERTHS_PER_THREAD, MOST_BERTHS);
        if (atomic_compare_exchange_strong(&berths.count, &count, wanted))
            count = wanted;
        library_resume();
    }
    return count;
}

static struct berth *create(unsigned size_class)
{
    struct berth *berth = aligned_alloc(CACHE_LINE, sizeof *berth);
    if (berth == NULL)
        return NULL;
    *berth = (struct berth){.size_class = size_class};
    if (stack_create(&berth->stack, &berths.space, size_class))
        return berth;
    free(berth);
    return NULL;
}

struct berth *berth_for(uint64_t name, unsigned size_class)
{
    uint64_t index = (random_scramble(name) >> 32) * berth_count() >> 32;
    _Atomic(struct berth *) *place = &berths.by_class[size_class][index];
    if (UNLIKELY(*place == NULL)) {
        library_pause();
        pthread_mutex_lock(&berths.lock);
        if (*place == NULL)
            *place = create(size_class);
        pthread_mutex_unlock(&berths.lock);
        library_resume();
        if (*place == NULL)
            execution_fail("no memory for the stack of a process");
    }
    return *place;
}

static bool try_to_take(struct berth *berth)
{
    const void *nobody = NULL;
    return atomic_compare_exchange_weak_explicit(&berth->holder, &nobody, &this_thread,
                                                 memory_order_acquire, memory_order_relaxed);
}

/* A holder that loops for ever because it ran too early is withdrawn by the watchdog. */
COLD static void wait_for(struct berth *berth)
{
    for (unsigned spins = 0; berth->holder != NULL || !try_to_take(berth); spins++) {
        if (spins < SPINS_BEFORE_YIELDING)
            cpu_relax();
        else
            system_yield();
    }
}

/* Paused, or the library would take the call for the model's, and make the event wait its turn. */
COLD static bool set_closed(const struct berth *berth, bool is_closed)
{
    library_pause();
    bool is_done = stack_set_closed(&berth->stack, is_closed);
    library_resume();
    return is_done;
}

void berth_take(struct berth *berth)
{
    if (UNLIKELY(!try_to_take(berth)))
        wait_for(berth);
    if (UNLIKELY(berth->is_closed)) {
        if (!set_closed(berth, false))
            execution_fail("the stack of a process cannot be opened: raise vm.max_map_count");
        berth->is_closed = false;
    }
}

void berth_release(struct berth *berth)
{
    INVARIANT(berth_is_held_here(berth));
    atomic_store_explicit(&berth->holder, NULL, memory_order_release);
}

bool berth_is_held_here(const struct berth *berth)
{
    return berth->holder == &this_thread;
}

void berth_watch(struct berth *berth)
{
    if (execution.kind != EXECUTION_FINAL ||
        (rests.count++ < rests.next_watched && !simulation.options.settings.check))
        return;
    rests.next_watched = rests.count + MIN_OF(rests.count / WATCH_GAP_DIVISOR, LONGEST_WATCH_GAP);
    berth->is_closed = set_closed(berth, true);
}

bool berth_is_closed_at(const void *address)
{
    for (unsigned size_class = 0; size_class < STACK_CLASSES; size_class++) {
        for (unsigned index = 0; index < berths.count; index++) {
            const struct berth *berth = berths.by_class[size_class][index];
            if (berth != NULL && berth->is_closed && stack_contains(&berth->stack, address))
                return true;
        }
    }
    return false;
}
