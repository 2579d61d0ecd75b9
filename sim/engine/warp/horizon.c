/* If each of many workers read every mailbox, the traffic would grow with their square. So one of
 * them surveys the mailboxes now and then, and the others read its one cache line. */
#include "sim/engine/warp/horizon.h"

#include "base/clock.h"
#include "sim/engine/warp/mail.h"
#include "sim/engine/warp/warp.h"

#include <math.h>

/* Reading the survey and keeping it fresh takes about as many cache lines. */
enum { FEW_WORKERS = 4 };

/* A survey stays fresh for about as long as it takes: a cache miss for each worker. */
#define FRESH_MICROSECONDS_PER_WORKER 0.1

/* A worker that has events to run leaves the surveying to others for this many times as long. */
#define BUSY_PATIENCE 4.0

static struct {
    _Alignas(CACHE_LINE) _Atomic uint64_t begun_at;
    _Atomic double earliest;
    _Atomic double second; /* the horizon of the slowest */
    _Atomic uint32_t slowest;
} survey;

struct slowest_two {
    double earliest;
    double second;
    uint32_t slowest;
};

static struct slowest_two read_mailboxes(uint32_t left_out)
{
    struct slowest_two found = {INFINITY, INFINITY, 0};
    for (uint32_t worker = 0; worker < warp.active_count; worker++) {
        if (worker == left_out)
            continue;
        double time = atomic_load_explicit(&mailboxes[worker].time, memory_order_relaxed);
        if (time < found.earliest)
            found = (struct slowest_two){time, found.earliest, worker};
        else if (time < found.second)
            found.second = time;
    }
    return found;
}

static void publish(struct slowest_two found)
{
    atomic_store_explicit(&survey.earliest, found.earliest, memory_order_relaxed);
    atomic_store_explicit(&survey.second, found.second, memory_order_relaxed);
    atomic_store_explicit(&survey.slowest, found.slowest, memory_order_relaxed);
}

void horizon_restart(double time)
{
    publish((struct slowest_two){time, time, 0});
}

/* Patience differs by worker, or all who wait would reach for the survey at once. */
static bool takes_survey(uint32_t worker, bool is_held_up)
{
    double patience = FRESH_MICROSECONDS_PER_WORKER * (warp.active_count + worker);
    uint64_t begun_at = atomic_load_explicit(&survey.begun_at, memory_order_relaxed);
    uint64_t now = clock_ticks();
    return now > begun_at + ticks_in_microseconds(patience * (is_held_up ? 1 : BUSY_PATIENCE)) &&
           atomic_compare_exchange_strong_explicit(&survey.begun_at, &begun_at, now,
                                                   memory_order_relaxed, memory_order_relaxed);
}

double horizon_find(uint32_t worker, bool is_held_up)
{
    if (warp.active_count <= FEW_WORKERS)
        return read_mailboxes(worker).earliest;
    if (takes_survey(worker, is_held_up)) {
        for (uint32_t other = 0; other < warp.active_count; other++)
            __builtin_prefetch(&mailboxes[other]);
        publish(read_mailboxes(UINT32_MAX));
    }
    bool is_slowest = atomic_load_explicit(&survey.slowest, memory_order_relaxed) == worker;
    return atomic_load_explicit(is_slowest ? &survey.second : &survey.earliest,
                                memory_order_relaxed);
}
