/* Each job opens the barrier once. */
#include "sim/engine/warp/crew.h"

#include "sim/engine/warp/barrier.h"
#include "sim/engine/warp/warp.h"

/* Longer than most rounds, since each sleeper costs the leader tens of microseconds to wake. */
#define SPIN_MICROSECONDS 250
#define SPIN_MICROSECONDS_PER_WORKER 25

static struct {
    struct barrier barrier;
    _Alignas(CACHE_LINE) void (*job)(uint32_t worker); /* NULL dismisses */
    bool is_gathered;
} crew;

static uint64_t spin_ticks(void)
{
    double microseconds = SPIN_MICROSECONDS + SPIN_MICROSECONDS_PER_WORKER * warp.active_count;
    return warp.is_crowded ? 0 : ticks_in_microseconds(microseconds);
}

void crew_serve(uint32_t worker)
{
    for (barrier_arrive(&crew.barrier, spin_ticks()); crew.job != NULL;
         barrier_arrive(&crew.barrier, spin_ticks()))
        crew.job(worker);
}

void crew_gather(void)
{
    INVARIANT(!crew.is_gathered);
    barrier_gather(&crew.barrier, warp.active_count - 1, spin_ticks());
    crew.is_gathered = true;
}

static void release_for(void (*job)(uint32_t worker))
{
    crew.job = job;
    crew.is_gathered = false;
    barrier_open(&crew.barrier);
}

void crew_run(void (*job)(uint32_t worker))
{
    INVARIANT(crew.is_gathered);
    /* Waking threads that must share cores costs more than their help is worth. */
    if (warp.is_crowded) {
        for (uint32_t worker = 0; worker < warp.active_count; worker++)
            job(worker);
        return;
    }
    release_for(job);
    job(0);
    crew_gather();
}

void crew_dismiss(void)
{
    INVARIANT(crew.is_gathered);
    release_for(NULL);
}

uint64_t crew_ticks_asleep(void)
{
    return crew.barrier.ticks_asleep;
}
