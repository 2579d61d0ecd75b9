/* Measures when the costs are first needed, so a run that protects nothing never does. */
#include "tracker/calibration.h"

#include "base/machine.h"
#include "base/spin_lock.h"
#include "tracker/context.h"
#include "tracker/counters.h"
#include "tracker/faults.h"
#include "tracker/library.h"
#include "tracker/stopwatch.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <string.h>

/* One for each doubling of the threads, after the one for an engine that names no number. */
enum { THREADS_UNKNOWN, LEVELS = 34 };

/* A call during which the thread lost its core must not count for much. */
enum { REMEMBERED_CALLS = 16, MOST_TIMES_THE_MEAN = 4 };

static struct measurement {
    _Atomic enum { NOT_TRIED, KNOWN, FAILED } state;
    struct pagewarp_costs costs;
    _Atomic double call_lately; /* 0 where the costs were given */
} levels[LEVELS];

static atomic_uint present_level;
static atomic_uint present_threads;
static atomic_bool any_is_known;

/* Who waits for it stays on its core, and is interrupted as a working thread would be. */
static atomic_bool lock;

void pagewarp_expect_threads(unsigned threads)
{
    unsigned level = THREADS_UNKNOWN;
    for (uint64_t covered = 0; covered < threads; covered = MAX_OF(2 * covered, 1))
        level++;
    present_level = level;
    present_threads = threads;
}

unsigned calibration_threads(void)
{
    unsigned threads = present_threads;
    return MAX_OF(threads, 1);
}

static void *keep_core_busy(void *stop)
{
    while (!atomic_load((atomic_bool *)stop))
        cpu_relax();
    return NULL;
}

static bool measure_beside_a_neighbour(struct pagewarp_costs *costs)
{
    atomic_bool stop = false;
    pthread_t neighbour;
    bool has_neighbour =
        machine_usable_cores() > 1 && pthread_create(&neighbour, NULL, keep_core_busy, &stop) == 0;
    bool worked = stopwatch_measure(costs);
    stop = true;
    if (has_neighbour)
        pthread_join(neighbour, NULL);
    return worked;
}

static void measure(struct measurement *level)
{
    struct pagewarp_costs *costs = &level->costs;
    if (!(level == &levels[THREADS_UNKNOWN] ? measure_beside_a_neighbour(costs)
                                            : stopwatch_measure(costs))) {
        level->state = FAILED;
        return;
    }
    message_debug("costs in ns: fault %.0f, mprotect %.0f + %.0f a page, copy %.0f, compare %.0f",
                  costs->fault, costs->protect_call, costs->protect_page, costs->copy_page,
                  costs->compare_page);
    faults_set_kernel_cost(costs->fault);
    level->call_lately = costs->protect_call;
    any_is_known = true;
    level->state = KNOWN;
}

const struct pagewarp_costs *calibration_costs(void)
{
    struct measurement *level = &levels[present_level];
    if (UNLIKELY(level->state == NOT_TRIED)) {
        context_pause();
        spin_lock(&lock);
        if (level->state == NOT_TRIED)
            measure(level);
        spin_unlock(&lock);
        context_resume();
    }
    if (level->state == KNOWN)
        return &level->costs;
    library_fail(ENOMEM, "cannot measure this machine's costs, as mmap or mprotect failed; "
                         "PAGEWARP_MODE=full needs neither");
    return NULL;
}

/* Threads may overwrite each other's updates, which only loses a sample. */
void calibration_note_call(double nanoseconds)
{
    _Atomic double *lately = &levels[present_level].call_lately;
    double mean = atomic_load_explicit(lately, memory_order_relaxed);
    mean += (MIN_OF(nanoseconds, MOST_TIMES_THE_MEAN * mean) - mean) / REMEMBERED_CALLS;
    atomic_store_explicit(lately, mean, memory_order_relaxed);
}

double calibration_call_nanoseconds(void)
{
    const struct measurement *level = &levels[present_level];
    double lately = atomic_load_explicit(&level->call_lately, memory_order_relaxed);
    return lately > 0 ? lately : level->costs.protect_call;
}

int pagewarp_get_costs(struct pagewarp_costs *result, size_t size)
{
    const struct pagewarp_costs *costs = calibration_costs();
    if (costs == NULL)
        return -1;
    counters_copy_out(result, size, costs, sizeof *costs);
    return 0;
}

static bool is_cost(double nanoseconds)
{
    return nanoseconds > 0 && isfinite(nanoseconds);
}

int pagewarp_set_costs(const struct pagewarp_costs *given, size_t size)
{
    if (size < offsetof(struct pagewarp_costs, page_bytes) || !is_cost(given->fault) ||
        !is_cost(given->protect_call) || !is_cost(given->protect_page) ||
        !is_cost(given->copy_page) || !is_cost(given->compare_page))
        return library_fail(EINVAL, "each of the five costs must be above 0 and finite");
    spin_lock(&lock);
    bool were_known = atomic_exchange(&any_is_known, true);
    for (struct measurement *level = levels; !were_known && level < levels + LEVELS; level++) {
        memcpy(&level->costs, given, offsetof(struct pagewarp_costs, page_bytes));
        level->costs.page_bytes = machine_page_bytes();
        level->state = KNOWN;
        faults_set_kernel_cost(given->fault);
    }
    spin_unlock(&lock);
    return were_known ? library_fail(EBUSY, "the costs cannot change once they are known") : 0;
}
