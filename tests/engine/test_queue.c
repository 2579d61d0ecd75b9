/* The queue against a search of a plain array. */
#include "sim/engine/queue.h"
#include "tests/support/dice.h"

#include <criterion/criterion.h>
#include <math.h>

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

/* Each event is sent again when it is taken, as in a simulation. Nothing may come before the last
 * one taken, and in the end every event must come out once. */
static void hold(size_t count, double (*delay)(struct random_stream *dice, double now))
{
    struct random_stream dice = random_stream_for(count, 1);
    struct event *events = calloc(count, sizeof *events);
    struct queue queue;
    queue_init(&queue);
    for (size_t index = 0; index < count; index++) {
        events[index].key = (struct event_key){.time = delay(&dice, 0), .sequence = index};
        queue_add(&queue, &events[index]);
    }
    struct event_key last = {0};
    size_t retired = 0;
    uint64_t step = count;
    for (struct event *first; (first = queue_first(&queue)) != NULL; step++) {
        if (key_is_before(&first->key, &last) || first->status != EVENT_PENDING)
            cr_assert_fail("step %lu of %zu events", step, count);
        last = first->key;
        queue_remove_first(&queue);
        if (step > 12 * count) {
            first->status = EVENT_PROCESSED;
            retired++;
            continue;
        }
        first->key.time += delay(&dice, last.time);
        first->key.depth = first->key.time == last.time ? last.depth + 1 : 0;
        first->key.sender = (uint32_t)dice_below(&dice, 50);
        first->key.sequence = step;
        queue_add(&queue, first);
        if (step % (count / 3) == 0)
            cr_assert_null(queue_find_flaw(&queue));
    }
    cr_assert_eq(retired, count);
    queue_release(&queue);
    free(events);
}

#define DELAY(name, expression)                                                                    \
    static double name(struct random_stream *dice, double now)                                     \
    {                                                                                              \
        double draw = random_uniform(dice);                                                        \
        (void)now, (void)draw;                                                                     \
        return expression;                                                                         \
    }

DELAY(exponential, -log(1 - draw))
DELAY(stepped, 1)
DELAY(often_none, draw < 0.5 ? 0 : floor(4 * draw))
DELAY(mostly_timers, now == 0 && draw < 0.9 ? 1e9 + draw : draw)
DELAY(of_any_scale, pow(10, 40 * draw - 30))
DELAY(some_never, draw < 0.02 ? INFINITY : draw)
DELAY(suddenly_short, now < 3 ? draw : 1e-7 * draw)

Test(queue, keeps_the_order_whatever_the_delays)
{
    double (*const delays[])(struct random_stream *, double) = {
        exponential, stepped, often_none, mostly_timers, of_any_scale, some_never, suddenly_short};
    for (size_t index = 0; index < COUNT_OF(delays); index++)
        for (size_t count = 129; count < 20000; count *= 11)
            hold(count, delays[index]);
}

Test(order, is_by_time_then_depth_then_sender_then_sequence)
{
    static const struct event_key ascending[] = {
        {1, 9, 9, 9}, {2, 0, 9, 9}, {2, 1, 0, 9}, {2, 1, 1, 0}, {2, 1, 1, 1}};
    for (size_t left = 0; left < COUNT_OF(ascending); left++)
        for (size_t right = 0; right < COUNT_OF(ascending); right++)
            cr_assert_eq(key_is_before(&ascending[left], &ascending[right]), left < right);
}
