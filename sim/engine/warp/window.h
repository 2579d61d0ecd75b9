/* Bounds optimism. A worker runs at most a window of events beyond the slowest worker's time, and
 * the window grows or shrinks until waiting and wasted work are in balance. */
#pragma once

#include "sim/engine/warp/warp.h"

void window_init(struct window *window, uint32_t objects);
void window_restart(struct window *window); /* keeps its size */
void window_release(struct window *window);

/* Reads where the other workers stand. */
void window_look(struct worker *worker);

static inline bool window_admits(const struct window *window, double time)
{
    return window->times[window->next] <= window->horizon || time <= window->horizon;
}

static inline void window_record(struct window *window, double time)
{
    window->times[window->next] = time;
    window->next = window->next + 1 == window->size ? 0 : window->next + 1;
}

/* The window has held the worker up from one of these to the other, in ticks since it last ran. */
void window_count_wait(struct worker *worker, uint64_t from, uint64_t until);

/* After a round. Also sets how many events the worker runs between looks at its mail. */
void window_tune(struct worker *worker);
