/* The queue against a search of a plain array. */
#include "sim/engine/queue.h"
#include "tests/support/dice.h"

#include <criterion/criterion.h>

enum { EVENTS = 600 };

struct play {
    struct queue queue;
    struct event *events[EVENTS];
    bool queued[EVENTS];
};

static struct event *earliest(const struct play *play)
{
    struct event *first = NULL;
    for (size_t index = 0; index < EVENTS; index++)
        if (play->queued[index] &&
            (first == NULL || key_is_before(&play->events[index]->key, &first->key)))
            first = play->events[index];
    return first;
}

static bool take_odd_senders(struct event *event, void *play)
{
    ((struct play *)play)->queued[event->receiver] = event->key.sender % 2 == 0;
    return event->key.sender % 2 == 1;
}

static void play_with(size_t distinct_times)
{
    struct random_stream dice = random_stream_for(distinct_times, 0);
    struct play play = {0};
    queue_init(&play.queue);
    for (uint32_t index = 0; index < EVENTS; index++) {
        play.events[index] = calloc(1, sizeof(struct event));
        play.events[index]->receiver = index;
    }
    for (uint64_t step = 0; step < 30000; step++) {
        size_t index = dice_below(&dice, EVENTS);
        bool is_draining = step / 5000 % 2 == 1;
        if (step % 1777 == 0) {
            queue_remove_if(&play.queue, take_odd_senders, &play);
        } else if (!play.queued[index] && dice_below(&dice, 10) < (is_draining ? 3U : 9U)) {
            play.events[index]->key =
                (struct event_key){(double)dice_below(&dice, distinct_times) / 8,
                                   dice_below(&dice, 3), dice_below(&dice, 4), step};
            play.queued[index] = true;
            queue_add(&play.queue, play.events[index]);
        } else {
            struct event *first = queue_first(&play.queue);
            if (first != earliest(&play))
                cr_assert_fail("step %lu", step);
            if (first != NULL) {
                play.queued[first->receiver] = false;
                queue_remove_first(&play.queue);
            }
        }
    }
    queue_release(&play.queue);
    for (size_t index = 0; index < EVENTS; index++)
        free(play.events[index]);
}

Test(queue, yields_the_earliest_with_and_without_ties)
{
    play_with(1);
    play_with(10);
    play_with(1000000000);
}

Test(order, is_by_time_then_depth_then_sender_then_sequence)
{
    static const struct event_key ascending[] = {
        {1, 9, 9, 9}, {2, 0, 9, 9}, {2, 1, 0, 9}, {2, 1, 1, 0}, {2, 1, 1, 1}};
    for (size_t left = 0; left < COUNT_OF(ascending); left++)
        for (size_t right = 0; right < COUNT_OF(ascending); right++)
            cr_assert_eq(key_is_before(&ascending[left], &ascending[right]), left < right);
}
