/* Bounds optimism. A worker runs at most a window of events beyond the slowest worker's time, and
 * the window grows or shrinks until waiting and wasted work are in balance. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { WINDOW_MOST_EVENTS = 8192 };

/* A batch pays for a few cache misses, and holds its mail back for as long as it runs. */
#define WINDOW_BATCH_MICROSECONDS 8.0

/* What the worker has done since it was made. */
struct window_tally {
    uint64_t events;
    uint64_t undone;
    double rebuild_microseconds;
};

struct window {
    double horizon; /* where the slowest of the others stood */
    double *times;  /* of the latest events, in a ring */
    uint32_t size;
    uint32_t next;

    struct window_tally when_tuned;
    double waited_since; /* these three in microseconds */
    double waited;       /* these two for each tuning, smoothed */
    double wasted;
};

void window_init(struct window *window, uint32_t objects);
void window_restart(struct window *window); /* keeps its size */
void window_release(struct window *window);

/* A worker that was rolled back need not wait until the others reach where it had been. Its events
 * are then among the earliest, and the later they run, the more they roll back in their turn. */
static inline bool window_admits(const struct window *window, double time)
{
    double oldest = window->times[window->next];
    return oldest <= window->horizon || time <= window->horizon || time < oldest;
}

static inline void window_record(struct window *window, double time)
{
    window->times[window->next] = time;
    window->next = window->next + 1 == window->size ? 0 : window->next + 1;
}

/* The window has held the worker up from one of these to the other, since it last ran. All three
 * are microseconds. */
void window_count_wait(struct window *window, double from, double until, double per_event);

void window_tune(struct window *window, const struct window_tally *tally,
                 double event_microseconds);

/* How many events the worker may run between looks at its mail. */
uint32_t window_batch(const struct window *window, double event_microseconds, bool is_alone);
