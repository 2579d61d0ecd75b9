/* Always steps the processor whose own clock is earliest. Cancellation is aggressive and a restore
 * is lazy, as in the engine. */
#include "tests/interval/ideal_machine.h"

#include "base/compiler.h"
#include "sim/engine/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* An event's record is used again long after it has committed. */
enum { OBJECTS = 32, RECORDS = 1 << 16, MOST_IN_FLIGHT = 4096, LONGEST_INTERVAL = 200 };
enum { TICKS_PER_EVENT = 1000 };
#define TICKS_PER_NANOSECOND 2.5

const struct ideal_setup ideal_seldom_rolls_back = {.processors = 2, .save_cost = 1, .latency = 1};
const struct ideal_setup ideal_often_rolls_back = {.processors = 4, .save_cost = 1, .latency = 5};

struct hop {
    double time;
    unsigned receiver;
    bool is_processed;
    uint32_t since_checkpoint; /* of the state before it */
    struct hop *previous;
    struct hop *sent;
    struct hop *next_pending;
};

struct message {
    struct hop *hop;
    bool cancels;
    double arrival;
};

struct object {
    struct hop *last;
    uint32_t since_checkpoint;
    uint32_t quiet_until;
    bool is_stale;
    struct interval_history history;
    void *policy_state;
};

struct processor {
    double clock;
    struct hop *pending; /* earliest first */
};

static struct {
    struct ideal_setup setup;
    struct random_stream random;
    struct object objects[OBJECTS];
    struct processor processors[OBJECTS];
    struct hop records[RECORDS];
    struct message in_flight[MOST_IN_FLIGHT];
    size_t flying;
    uint64_t sent;
    uint64_t standing; /* processed and not undone */
} machine;

static struct processor *owner_of(unsigned object)
{
    return &machine.processors[object % machine.setup.processors];
}

static void post(const struct processor *from, struct hop *hop, bool cancels)
{
    if (machine.flying == MOST_IN_FLIGHT)
        abort();
    double latency = owner_of(hop->receiver) == from ? 0 : machine.setup.latency;
    machine.in_flight[machine.flying++] = (struct message){hop, cancels, from->clock + latency};
}

static struct hop *send_hop(const struct processor *from, double now)
{
    struct hop *hop = &machine.records[machine.sent++ % RECORDS];
    *hop = (struct hop){.time = now - log(random_uniform(&machine.random)),
                        .receiver = (unsigned)(random_next(&machine.random) % OBJECTS)};
    post(from, hop, false);
    return hop;
}

static struct hop **place_in_queue(const struct hop *hop)
{
    struct hop **link = &owner_of(hop->receiver)->pending;
    while (*link != NULL && *link != hop && (*link)->time <= hop->time)
        link = &(*link)->next_pending;
    return link;
}

static void enqueue(struct hop *hop)
{
    struct hop **link = place_in_queue(hop);
    hop->next_pending = *link;
    *link = hop;
}

static void roll_back_to(const struct hop *cause)
{
    struct object *object = &machine.objects[cause->receiver];
    while (object->last != NULL && object->last->time >= cause->time) {
        struct hop *undone = object->last;
        object->last = undone->previous;
        object->since_checkpoint = undone->since_checkpoint;
        object->is_stale = true;
        undone->is_processed = false;
        machine.standing--;
        enqueue(undone);
        post(owner_of(cause->receiver), undone->sent, true);
    }
}

static void read_mail(const struct processor *processor)
{
    for (size_t index = 0; index < machine.flying;) {
        struct message *place = &machine.in_flight[index];
        struct message message = *place;
        if (owner_of(message.hop->receiver) != processor || message.arrival > processor->clock) {
            index++;
            continue;
        }
        memmove(place, place + 1, (--machine.flying - index) * sizeof *place);
        if (!message.cancels || message.hop->is_processed)
            roll_back_to(message.hop);
        if (message.cancels)
            *place_in_queue(message.hop) = message.hop->next_pending;
        else
            enqueue(message.hop);
    }
}

static void coast(struct processor *processor, struct object *object)
{
    object->is_stale = false;
    object->history.rollbacks++;
    object->history.coasted_events += object->since_checkpoint;
    object->history.coast_ticks += (uint64_t)object->since_checkpoint * TICKS_PER_EVENT;
    processor->clock += object->since_checkpoint;
}

static void save_if_due(struct processor *processor, struct object *object, double event_time)
{
    struct interval_question question = {
        &object->history, object->since_checkpoint,
        event_time - (object->last != NULL ? object->last->time : 0), TICKS_PER_EVENT, false};
    struct interval_limits limits = {machine.setup.fixed_events, LONGEST_INTERVAL,
                                     TICKS_PER_NANOSECOND};
    if (!machine.setup.policy->is_due(object->policy_state, &question, &limits,
                                      &object->quiet_until) ||
        object->since_checkpoint == 0)
        return;
    object->since_checkpoint = 0;
    object->history.saves++;
    object->history.save_ticks += (uint64_t)(machine.setup.save_cost * TICKS_PER_EVENT);
    processor->clock += machine.setup.save_cost;
}

static void step(struct processor *processor)
{
    read_mail(processor);
    struct hop *hop = processor->pending;
    if (hop != NULL) {
        struct object *object = &machine.objects[hop->receiver];
        processor->pending = hop->next_pending;
        if (object->is_stale)
            coast(processor, object);
        save_if_due(processor, object, hop->time);
        hop->is_processed = true;
        hop->since_checkpoint = object->since_checkpoint++;
        hop->previous = object->last;
        object->last = hop;
        object->history.events++;
        machine.standing++;
    }
    processor->clock += 1;
    if (hop != NULL)
        hop->sent = send_hop(processor, hop->time);
}

static struct processor *earliest(void)
{
    struct processor *found = machine.processors;
    for (unsigned index = 1; index < machine.setup.processors; index++)
        if (machine.processors[index].clock < found->clock)
            found = &machine.processors[index];
    return found;
}

struct ideal_result ideal_machine_run(struct ideal_setup setup)
{
    memset(&machine, 0, sizeof machine);
    machine.setup = setup;
    machine.random = random_stream_for(1, 0);
    for (unsigned number = 0; number < OBJECTS; number++) {
        machine.objects[number].policy_state = calloc(1, setup.policy->state_size + 1);
        send_hop(owner_of(number), 0);
    }
    while (machine.standing < setup.events)
        step(earliest());

    double events = 0, saves = 0, restores = 0, coasted = 0;
    for (const struct object *each = machine.objects; each < machine.objects + OBJECTS; each++) {
        events += (double)each->history.events;
        saves += (double)each->history.saves;
        restores += (double)each->history.rollbacks;
        coasted += (double)each->history.coasted_events;
        free(each->policy_state);
    }
    return (struct ideal_result){(double)setup.events / earliest()->clock, events / saves,
                                 coasted / restores, restores / events};
}

struct ideal_result ideal_machine_best(struct ideal_setup setup, uint32_t most)
{
    struct ideal_result best = {0};
    for (setup.fixed_events = 1; setup.fixed_events <= most; setup.fixed_events++) {
        struct ideal_result result = ideal_machine_run(setup);
        best = result.speed > best.speed ? result : best;
    }
    return best;
}

/* An object gets one event in a unit of time, so the mean advance is about 1. */
static bool is_before_long_gap(void *state, const struct interval_question *question,
                               const struct interval_limits *limits, uint32_t *quiet_until)
{
    (void)state, (void)quiet_until;
    return question->advance > limits->fixed_events / 10.0 ||
           question->since_checkpoint >= limits->affordable;
}

const struct interval_policy ideal_fixed_alpha = {.is_due = is_before_long_gap};
