/* sim/history on its own, under a toy engine. */
#include "base/digest.h"
#include "tests/history/toy_engine.h"
#include "tests/support/dice.h"

#include <criterion/criterion.h>

static struct toy_object *const object = toy.objects;
static struct history *const history = &toy.objects->history;

static void run_events(uint64_t first, uint64_t last)
{
    for (uint64_t number = first; number <= last; number++)
        toy_run(object, number, TOY_EVENT_BYTES);
}

static uint64_t state_after(uint64_t last)
{
    uint64_t state = 0;
    for (uint64_t number = 1; number <= last; number++)
        state = digest_word(state, number);
    return state;
}

Test(history, a_burst_of_undoing_costs_one_restore)
{
    toy_start("full", 4);
    run_events(1, 10);
    cr_assert_eq(toy.keeper.totals.saves, 3);
    for (int undone = 0; undone < 3; undone++)
        toy_undo(object);
    cr_assert_eq(toy.keeper.totals.restores, 0);
    cr_assert_eq(history->time, 7);

    cr_assert_eq(toy_state(object), state_after(7));
    cr_assert_str_eq(toy.replayed, "567");
    cr_assert_eq(toy.keeper.totals.restores, 1);
    cr_assert_eq(toy.keeper.totals.coasted, 3);
    cr_assert(history->seen.events == 10 && history->seen.rollbacks == 1 &&
              history->seen.saves == 3 && history->seen.coasted_events == 3);
    cr_assert_eq(toy.first_diverged, 0);
    toy_assert_sound();
}

Test(history, a_replay_that_goes_another_way_is_named)
{
    toy_start("full", 4);
    run_events(1, 7);
    toy.outside++;
    toy_undo(object);
    (void)toy_state(object);
    cr_assert_eq(toy.first_diverged, 5);
}

Test(history, no_replay_crosses_final_work_or_an_epoch)
{
    toy_start("full", 9);
    run_events(1, 2);
    *object->state = 0;
    history_note_final(history, 2.5);
    run_events(3, 4);
    toy_undo(object);
    cr_assert_eq(toy_state(object), digest_word(0, 3));

    toy.outside++;
    toy.rules.epoch++;
    run_events(5, 6);
    toy_undo(object);
    (void)toy_state(object);
    cr_assert_str_eq(toy.replayed, "35");
    cr_assert_eq(toy.first_diverged, 0);
}

Test(history, an_event_left_half_way_leaves_no_trace)
{
    toy_start("full", 4);
    run_events(1, 2);
    *object->state = 99;
    history_spoil(history);
    cr_assert_eq(toy_state(object), state_after(2));
}

Test(history, large_events_force_a_save)
{
    toy_start("full", 9);
    toy_run(object, 1, TOY_EVENT_BYTES);
    cr_assert(history_is_quiet(history, &toy.rules));
    toy_run(object, 2, TOY_SEGMENT_BYTES);
    cr_assert_not(history_is_quiet(history, &toy.rules));
    toy_run(object, 3, TOY_EVENT_BYTES);
    cr_assert_eq(toy.keeper.totals.saves, 2);
    toy.committed_until = 2;
    history_collect(&toy.keeper, history, object->memory);
    cr_assert_eq(toy.last_size_classes, 1 | 2);
}

Test(history, collection_keeps_what_a_rollback_can_reach)
{
    toy_start("full", 4);
    run_events(1, 14);
    toy.committed_until = 9;
    history_collect(&toy.keeper, history, object->memory);
    cr_assert(toy.live_events == 6 && toy.live_checkpoints == 2);
    while (history->time > 9)
        toy_undo(object);
    cr_assert_eq(toy_state(object), state_after(9));
    cr_assert_eq(toy.keeper.held_bytes, TOY_EVENT_BYTES);

    history_release(&toy.keeper, history, object->memory);
    cr_assert(toy.live_events == 0 && toy.live_checkpoints == 0 && toy.keeper.held_bytes == 0);
    run_events(10, 11);
    toy_undo(object);
    cr_assert_eq(toy_state(object), state_after(10));
}

Test(history, its_bytes_move_with_it)
{
    toy_start("full", 2);
    run_events(1, 5);
    size_t bytes = toy.keeper.held_bytes;
    cr_assert_gt(bytes, 5 * (size_t)TOY_EVENT_BYTES + 2 * sizeof(struct history_checkpoint));
    history_hold(&toy.keeper, 7);
    struct history_keeper other = {0};
    history_hand_over(history, &toy.keeper, &other);
    cr_assert(other.held_bytes == bytes && toy.keeper.held_bytes == 7);
    history_let_go(&toy.keeper, 7);
    cr_assert_eq(toy.keeper.held_bytes, 0);
}

static int by_number(const void *left, const void *right)
{
    const struct toy_event *one = ((const struct history_replay *)left)->event;
    const struct toy_event *other = ((const struct history_replay *)right)->event;
    return one->number < other->number ? -1 : 1;
}

Test(history, objects_coast_together_in_the_engines_order)
{
    toy_start("full", 9);
    for (uint64_t number = 1; number <= 7; number++)
        toy_run(&toy.objects[number % 2], number, TOY_EVENT_BYTES);
    for (struct toy_object *each = toy.objects; each < toy.objects + TOY_OBJECTS; each++) {
        toy_undo(each);
        history_restore(&toy.keeper, &each->history, each->memory);
        history_plan_coasting(&toy.keeper, &each->history);
    }
    history_coast(&toy.keeper, by_number);
    cr_assert_str_eq(toy.replayed, "12345");
    cr_assert_eq(toy.objects[0].history.seen.coasted_events, 2);
    cr_assert_eq(toy.objects[1].history.seen.coasted_events, 3);
}

Test(history, the_faults_after_a_save_are_part_of_its_price)
{
    /* So dear that the real time of a call of mprotect does not matter. */
    const struct pagewarp_costs costs = {1e9, 1, 1, 1, 1, 0};
    cr_assert_eq(pagewarp_set_costs(&costs, sizeof costs), 0);
    toy_start("page", 1);
    pagewarp_enter(object->memory);
    uint64_t *far = pagewarp_root(calloc(1, MIB));
    (void)pagewarp_leave();
    object->state = far + MIB / sizeof *far / 2;
    run_events(1, 20);
    cr_assert_gt(history->seen.save_ticks, toy.keeper.totals.save_ticks);
}

static void walk_at_random(uint64_t seed)
{
    struct random_stream dice = random_stream_for(seed, 0);
    uint64_t last = 0;
    for (int step = 0; step < 3000; step++) {
        size_t choice = dice_below(&dice, 20);
        if (choice < 11) {
            toy_run(object, ++last, dice_size(&dice, 10));
        } else if (choice < 17 && (double)last > toy.committed_until) {
            toy_undo(object);
            last--;
        } else if (choice == 17) {
            toy.committed_until +=
                (double)dice_below(&dice, last - (size_t)toy.committed_until + 1);
            history_collect(&toy.keeper, history, object->memory);
        } else if (choice == 18) {
            cr_assert_eq(toy_state(object), state_after(last));
            cr_assert(history_save(&toy.keeper, history, object->memory));
        }
        toy_assert_sound();
    }
    cr_assert_eq(toy_state(object), state_after(last));
    cr_assert(toy.first_diverged == 0 && toy.keeper.totals.coasted > 0);
}

Test(history, stays_sound_at_a_fixed_interval)
{
    toy_start("full", 5);
    walk_at_random(1);
}

Test(history, stays_sound_under_the_default_rule)
{
    toy_start("auto", 0);
    walk_at_random(2);
}

static void assert_flaw(const char *words)
{
    const char *flaw = history_find_flaw(toy.keeper.client, history);
    cr_assert(flaw != NULL && strstr(flaw, words) != NULL, "%s, not %s", flaw, words);
}

/* Damages one field, and mends it again. */
#define ASSERT_FOUND(field, wrong, words)                                                          \
    do {                                                                                           \
        __typeof__(field) *place = &(field);                                                       \
        __typeof__(field) right = *place;                                                          \
        *place = (wrong);                                                                          \
        assert_flaw(words);                                                                        \
        *place = right;                                                                            \
    } while (0)

Test(history, the_validator_finds_damage)
{
    toy_start("full", 4);
    run_events(1, 10);
    struct toy_event *last = history->last;
    ASSERT_FOUND(history->segment.bytes, 1, "bytes are not those");
    ASSERT_FOUND(history->oldest->segment.events, 5, "fewer events");
    ASSERT_FOUND(history->segment.first, last, "its first event");
    ASSERT_FOUND(last->previous->time, 11, "an event is later");
    ASSERT_FOUND(history->newest->time, 9.5, "a checkpoint is later");
    ASSERT_FOUND(history->newest->after, last, "does not follow");
    ASSERT_FOUND(history->oldest->newer, history->newest, "neighbours");
    ASSERT_FOUND(history->newest->newer, history->oldest, "newer than the newest");
    ASSERT_FOUND(history->newest->bytes, 0, "not counted");
    ASSERT_FOUND(history->oldest->bytes, 1, "holds on");
    ASSERT_FOUND(history->oldest, history->newest, "lead back");
    ASSERT_FOUND(history->newest, NULL, "no newest");
    toy_assert_sound();
}
