/* Tunes the window. It reads no clock itself. */
#include "sim/engine/warp/window.h"

#include "base/invariant.h"
#include "sim/engine/list.h"

#include <math.h>
#include <string.h>

/* A first window lets about every other object run once, within these bounds. */
enum { SMALLEST_FIRST_WINDOW = 4, LARGEST_FIRST_WINDOW = 256 };

/* A wider one would ride out a worker that loses its core, but what is that far ahead is seldom
 * kept, and the rollbacks come too late to warn of it. */
#define LONGEST_WINDOW_MICROSECONDS 4000.0

/* Less than either of these is chance. */
enum { EVENTS_WORTH_JUDGING = 512 };
#define LOSS_WORTH_JUDGING_MICROSECONDS 2000.0

/* Waits come in bursts, so one tuning's share in the averages is only this. */
#define SMOOTHING 0.25

/* Work that is undone mostly fills time that the worker would have spent waiting. */
#define WAIT_WEIGHT 6.0

/* The window moves by a sixteenth, but faster where one loss is this many times the other. */
enum { STEPS_PER_WINDOW = 16 };
#define FAR_MORE 8.0

enum { LEAST_BATCHES_PER_WINDOW = 4 };

/* What it takes another worker to notice that it may go on. */
#define HAND_OVER_MICROSECONDS 3.0

void window_init(struct window *window, uint32_t objects)
{
    *window =
        (struct window){.size = CLAMP(objects / 2, SMALLEST_FIRST_WINDOW, LARGEST_FIRST_WINDOW)};
    window->times = must_map(WINDOW_MOST_EVENTS, sizeof *window->times, "a worker");
}

void window_restart(struct window *window)
{
    memset(window->times, 0, window->size * sizeof *window->times);
}

void window_release(struct window *window)
{
    unmap(window->times, WINDOW_MOST_EVENTS, sizeof *window->times);
}

/* Only as much of a wait counts as a wider window could have saved. A longer one means that another
 * worker is off its core. */
void window_count_wait(struct window *window, double from, double until, double per_event)
{
    double most = HAND_OVER_MICROSECONDS + window->size * per_event;
    window->waited_since += fmin(until, most) - fmin(from, most);
}

static uint32_t next_size(const struct window *window, double waited, double wasted)
{
    uint32_t size = window->size;
    uint32_t step = size / STEPS_PER_WINDOW + 1;
    if (waited > FAR_MORE * wasted && window->waited > FAR_MORE * window->wasted)
        return 2 * size;
    if (window->waited > window->wasted)
        return size + step;
    if (window->wasted > 2 * FAR_MORE * window->waited)
        step = 2 * size / STEPS_PER_WINDOW + 1;
    return window->wasted > 0 ? size - step : size;
}

void window_tune(struct window *window, const struct window_tally *tally, double event_microseconds)
{
    const struct window_tally *then = &window->when_tuned;
    double waited = window->waited_since;
    double wasted = (double)(tally->undone - then->undone) * event_microseconds +
                    tally->rebuild_microseconds - then->rebuild_microseconds;
    if (tally->events - then->events < EVENTS_WORTH_JUDGING + window->size &&
        waited + wasted < LOSS_WORTH_JUDGING_MICROSECONDS)
        return;

    window->waited += SMOOTHING * (WAIT_WEIGHT * waited - window->waited);
    window->wasted += SMOOTHING * (wasted - window->wasted);
    double most = CLAMP(LONGEST_WINDOW_MICROSECONDS / event_microseconds, LARGEST_FIRST_WINDOW,
                        WINDOW_MOST_EVENTS);
    window->size = MAX_OF(MIN_OF(next_size(window, waited, wasted), (uint32_t)most), 1);
    window->next %= window->size;
    window->when_tuned = *tally;
    window->waited_since = 0;
}

uint32_t window_batch(const struct window *window, double event_microseconds, bool is_alone)
{
    INVARIANT(event_microseconds > 0);
    double batch = WINDOW_BATCH_MICROSECONDS / event_microseconds;
    if (!is_alone)
        batch = fmin(batch, (double)window->size / LEAST_BATCHES_PER_WINDOW);
    return (uint32_t)fmax(batch, 1);
}
