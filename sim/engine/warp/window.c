/* Finds the horizon, and tunes the window. */
#include "sim/engine/warp/window.h"

enum { LARGEST_WINDOW = 8192, LARGEST_BATCH = 128, EVENTS_WORTH_JUDGING = 512 };

/* A batch pays for a few cache misses, and holds its mail back for as long as it runs. */
#define BATCH_MICROSECONDS 8.0
#define SWITCH_MICROSECONDS 3.0

/* Work that is undone mostly fills time that the worker would have spent waiting. */
#define WAIT_WEIGHT 6.0

void window_init(struct window *window, uint32_t objects)
{
    *window = (struct window){.size = CLAMP(objects / 2, 4, 256)};
    window->times = must_allocate(LARGEST_WINDOW, sizeof *window->times, "a worker");
}

void window_restart(struct window *window)
{
    memset(window->times, 0, LARGEST_WINDOW * sizeof *window->times);
}

void window_release(struct window *window)
{
    free(window->times);
}

void window_look(struct worker *worker)
{
    double horizon = INFINITY;
    FOR_EACH_ACTIVE_WORKER (other) {
        double time = atomic_load_explicit(&other->mailbox.time, memory_order_relaxed);
        if (other != worker && time < horizon)
            horizon = time;
    }
    worker->window.horizon = horizon;
    worker->window.looked_at = worker_processed(worker);
}

/* Only as much of a wait counts as a wider window could have saved. A longer one means that another
 * worker is off its core. */
void window_count_wait(struct worker *worker, uint64_t from, uint64_t until)
{
    uint64_t most = ticks_in_microseconds(SWITCH_MICROSECONDS) +
                    (uint64_t)(worker->window.size * worker->ticks_per_event);
    worker->counts.throttled_ticks += MIN_OF(until, most) - MIN_OF(from, most);
}

static void resize(struct worker *worker)
{
    struct window *window = &worker->window;
    const struct worker_counts *now = &worker->counts;
    const struct worker_counts *then = &window->counts_when_tuned;
    uint64_t rebuild_ticks =
        worker->keeper.totals.restore_ticks + worker->keeper.totals.coast_ticks;
    double waited = (double)(now->throttled_ticks - then->throttled_ticks);
    double wasted = (double)(now->undone - then->undone) * worker->ticks_per_event +
                    (double)(rebuild_ticks - window->rebuild_ticks_when_tuned);
    if (worker_processed(worker) - window->tuned_at < EVENTS_WORTH_JUDGING + window->size &&
        waited + wasted < (double)ticks_in_microseconds(2000))
        return;

    /* Waits come in bursts, so one period alone says little. */
    window->waited += (WAIT_WEIGHT * waited - window->waited) / 4;
    window->wasted += (wasted - window->wasted) / 4;
    uint32_t size = window->size;
    if (waited > 8 * wasted && window->waited > 8 * window->wasted)
        size *= 2;
    else if (window->waited > window->wasted)
        size += size / 16 + 1;
    else if (window->wasted > 0)
        size -= size / (window->wasted > 16 * window->waited ? 8 : 16) + 1;
    window->size = CLAMP(size, 1, LARGEST_WINDOW);
    window->next %= window->size;
    window->tuned_at = worker_processed(worker);
    window->counts_when_tuned = *now;
    window->rebuild_ticks_when_tuned = rebuild_ticks;
}

void window_tune(struct worker *worker)
{
    resize(worker);
    double batch = BATCH_MICROSECONDS * warp.ticks_per_microsecond / worker->ticks_per_event;
    if (warp.active_count > 1)
        batch = fmin(batch, worker->window.size / 4.0);
    worker->batch = (uint32_t)CLAMP(batch, 1, LARGEST_BATCH);
}
