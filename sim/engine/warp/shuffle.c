/* An event is held at most once, for about as many steps as its worker has objects. */
#include "sim/engine/warp/shuffle.h"

/* Shorter seldom lets another event overtake; longer only makes the rollbacks deeper. */
enum { LEAST_STEPS_HELD = 4, MOST_STEPS_HELD = 64 };

void shuffle_release_one(struct shuffle *shuffle, struct queue *queue, uint32_t objects)
{
    struct list *delayed = &shuffle->delayed;
    size_t pick = random_next(&shuffle->dice) % CLAMP(objects, LEAST_STEPS_HELD, MOST_STEPS_HELD);
    if (pick < delayed->count) {
        queue_add(queue, delayed->items[pick]);
        delayed->items[pick] = delayed->items[--delayed->count];
    }
}

void shuffle_hold(struct shuffle *shuffle, struct queue *queue, struct event *first,
                  double probability)
{
    if (first != NULL && !first->was_delayed && random_uniform(&shuffle->dice) < probability) {
        first->was_delayed = true;
        queue_remove_first(queue);
        list_add(&shuffle->delayed, first);
    }
}

bool shuffle_release_all(struct shuffle *shuffle, struct queue *queue)
{
    bool any_held = shuffle->delayed.count > 0;
    while (shuffle->delayed.count > 0)
        queue_add(queue, shuffle->delayed.items[--shuffle->delayed.count]);
    return any_held;
}
