/* The pool of events. */
#include "sim/engine/event_pool.h"

#include <criterion/criterion.h>

enum { EVENTS = 12, LONG_PAYLOAD = 100 };

Test(pool, events_of_mixed_sizes_serve_again_each_for_its_own_size)
{
    struct event_pool pool = {0};
    struct event *events[EVENTS];
    for (unsigned index = 0; index < EVENTS; index++) {
        uint32_t size = index % 3 == 0 ? LONG_PAYLOAD : 0;
        events[index] = event_pool_take(&pool, sizeof(struct event) + size);
        *events[index] = (struct event){.size = size, .previous = index ? events[index - 1] : NULL};
    }
    cr_assert(event_pool_release_unsorted(&pool, events[EVENTS - 1], events[0], EVENTS));

    for (unsigned turn = 0; turn < EVENTS; turn++) {
        bool is_long = turn < EVENTS / 3;
        void *block = event_pool_take(&pool, sizeof(struct event) + (is_long ? LONG_PAYLOAD : 0));
        unsigned index = 0;
        while (index < EVENTS && events[index] != block)
            index++;
        cr_assert(index < EVENTS && (index % 3 == 0) == is_long, "turn %u", turn);
        events[index] = NULL;
    }
    event_pools_release();
}
