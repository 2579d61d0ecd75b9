#include "tests/history/toy_engine.h"

#include "base/digest.h"
#include "tests/tracker/start.h"

struct toy_engine toy;

static double time_of(const void *event)
{
    return ((const struct toy_event *)event)->time;
}

static size_t bytes_of(const void *event)
{
    return ((const struct toy_event *)event)->bytes;
}

static uint64_t digest_of(const void *event)
{
    return ((const struct toy_event *)event)->state_after;
}

static uint64_t stir(const struct toy_event *event)
{
    pagewarp_enter(event->object->memory);
    uint64_t *state = event->object->state;
    *state = digest_word(*state, event->number + toy.outside);
    (void)pagewarp_leave();
    return *state;
}

static uint64_t replay(struct history_keeper *keeper, const void *opaque)
{
    (void)keeper;
    const struct toy_event *event = opaque;
    size_t length = strlen(toy.replayed);
    if (length + 1 < sizeof toy.replayed)
        toy.replayed[length] = (char)('0' + event->number % 10);
    return stir(event);
}

static void on_divergence(struct history_keeper *keeper, const void *event)
{
    (void)keeper;
    if (toy.first_diverged == 0)
        toy.first_diverged = ((const struct toy_event *)event)->number;
}

static bool is_committed(const struct history_checkpoint *checkpoint)
{
    return checkpoint->time <= toy.committed_until;
}

static struct history_checkpoint *take_checkpoint(struct history_keeper *keeper,
                                                  struct history *history)
{
    (void)keeper;
    (void)history;
    toy.live_checkpoints++;
    return malloc(sizeof(struct history_checkpoint));
}

static void release_checkpoint(struct history_keeper *keeper, struct history_checkpoint *record)
{
    (void)keeper;
    toy.live_checkpoints--;
    free(record);
}

static void release_events(struct history_keeper *keeper, void *last,
                           const struct history_segment *segment, unsigned size_classes)
{
    (void)keeper;
    toy.last_size_classes = size_classes;
    struct toy_event *event = last;
    for (uint32_t left = segment->events; left > 0; left--) {
        cr_assert(event->time <= toy.committed_until, "an uncommitted event was released");
        struct toy_event *previous = event->previous;
        toy.live_events--;
        free(event);
        event = previous;
    }
}

static const struct history_client client = {
    .previous_at = offsetof(struct toy_event, previous),
    .time_of = time_of,
    .bytes_of = bytes_of,
    .digest_of = digest_of,
    .replay = replay,
    .on_divergence = on_divergence,
    .is_committed = is_committed,
    .checkpoint_bytes = sizeof(struct history_checkpoint),
    .take_checkpoint = take_checkpoint,
    .release_checkpoint = release_checkpoint,
    .release_events = release_events,
};

void toy_start(const char *mode, uint32_t interval)
{
    start_in_mode(mode);
    struct settings settings = {.interval = interval == 0 ? INTERVAL_AUTO : INTERVAL_FIXED,
                                .interval_events = interval};
    history_rules_init(&toy.rules, &settings, TOY_SEGMENT_BYTES, TOY_EVENT_BYTES);
    toy.rules.policy_states = calloc(TOY_OBJECTS, toy.rules.policy->state_size + 1);
    toy.keeper = (struct history_keeper){.client = &client, .rules = &toy.rules};
    for (struct toy_object *each = toy.objects; each < toy.objects + TOY_OBJECTS; each++) {
        each->memory = pagewarp_create();
        each->state = allocate_in(each->memory, sizeof *each->state);
    }
}

uint64_t toy_state(struct toy_object *object)
{
    if (object->history.is_stale)
        history_rebuild(&toy.keeper, &object->history, object->memory);
    return *object->state;
}

void toy_run(struct toy_object *object, uint64_t number, size_t bytes)
{
    struct history *history = &object->history;
    (void)toy_state(object);
    struct history_outlook outlook = {
        .object = (size_t)(object - toy.objects), .time = (double)number, .event_ticks = 100};
    if (history_rule_says_save(&toy.keeper, history, &outlook) ||
        history_needs_save(history, &toy.rules))
        cr_assert(history_save(&toy.keeper, history, object->memory));
    struct toy_event *event = malloc(sizeof *event);
    *event = (struct toy_event){
        .object = object, .time = outlook.time, .bytes = bytes, .number = number};
    event->state_after = stir(event);
    event->previous = history_append(&toy.keeper, history, event, event->time, bytes,
                                     bytes > TOY_EVENT_BYTES ? 2 : 1);
    toy.live_events++;
}

void toy_undo(struct toy_object *object)
{
    free(history_remove_last(&toy.keeper, &object->history));
    toy.live_events--;
}

void toy_assert_sound(void)
{
    size_t bytes = toy.keeper.other_bytes;
    uint64_t events = 0;
    for (struct toy_object *each = toy.objects; each < toy.objects + TOY_OBJECTS; each++) {
        const char *flaw = history_find_flaw(&client, &each->history);
        cr_assert_null(flaw, "%s", flaw);
        bytes += history_held_bytes(&each->history);
        events += history_count_events(&each->history);
    }
    cr_assert_eq(toy.keeper.held_bytes, bytes);
    cr_assert_eq(toy.live_events, events);
}
