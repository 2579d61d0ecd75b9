/* An event is held at most once, for about as many steps as its worker has objects. */
#include "sim/engine/warp/shuffle.h"

void shuffle_step(struct worker *worker)
{
    struct list *delayed = &worker->delayed;
    size_t pick = random_next(&worker->dice) % CLAMP(worker->objects, 4, 64);
    if (pick < delayed->count) {
        queue_add(&worker->queue, delayed->items[pick]);
        delayed->items[pick] = delayed->items[--delayed->count];
    }
    struct event *event = worker_first_event(worker);
    if (event != NULL && !event->was_delayed && random_uniform(&worker->dice) < warp.shuffle) {
        event->was_delayed = true;
        queue_remove_first(&worker->queue);
        list_add(delayed, event);
    }
}

bool shuffle_release_all(struct worker *worker)
{
    bool any_held = worker->delayed.count > 0;
    while (worker->delayed.count > 0)
        queue_add(&worker->queue, worker->delayed.items[--worker->delayed.count]);
    return any_held;
}
