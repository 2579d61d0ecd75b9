/* A table of event types, which only the main thread changes, and only while no worker runs. */
#include "sim/engine/sharing/audit.h"

#include "base/clock.h"
#include "sim/engine/sharing/advice.h"
#include "sim/engine/sharing/exposure.h"

/* A model that has more types uses them as data, and the rest share one record. */
enum { SLOTS = 256, MOST_TYPES = SLOTS / 2 };

/* A trial that came to its end earns a few points, and a dear one more, so that the first audits of
 * a type are 32 trials or some 8 ms, but at least four. */
enum { FIRST_POINTS = 128, CLEAN_POINTS = 4, MOST_POINTS = 32, NANOSECONDS_PER_POINT = 64000 };
enum { FIRST_TRIALS_OF_SHAPE = 4 };

/* Samples take about one part in this many of the time, and are at least 10 ms apart. */
enum { TIME_PER_AUDIT_TIME = 80, SHORTEST_PERIOD_NANOSECONDS = 10000000 };

/* Beside the shapes: an event whose payload holds an address. */
enum { WITH_POINTER = SHAPES, KINDS };

struct record {
    bool is_used;
    uint32_t type;
    int points_wanted;
    uint8_t trials_wanted[KINDS];
    uint32_t trusted_kindes; /* a bit for each that has run in parallel */
    struct place *reach;
};

static struct {
    struct record records[SLOTS + 1];
    size_t types;
    uint64_t sampled_at;
    uint64_t spent; /* nanoseconds, since then */
} audit;

void audit_begin(void)
{
    memset(&audit, 0, sizeof audit);
}

static struct record *slot_for(uint32_t type)
{
    size_t index = type % SLOTS;
    while (audit.records[index].is_used && audit.records[index].type != type)
        index = (index + 1) % SLOTS;
    return &audit.records[audit.records[index].is_used || audit.types < MOST_TYPES ? index : SLOTS];
}

static void distrust(struct record *record)
{
    record->points_wanted = FIRST_POINTS;
    record->trusted_kindes = 0;
    memset(record->trials_wanted, FIRST_TRIALS_OF_SHAPE, sizeof record->trials_wanted);
}

static struct record *record_for(uint32_t type)
{
    struct record *record = slot_for(type);
    if (!record->is_used) {
        *record = (struct record){.is_used = true, .type = type};
        distrust(record);
        audit.types++;
    }
    return record;
}

void audit_distrust_all(void)
{
    for (size_t index = 0; index <= SLOTS; index++)
        distrust(&audit.records[index]);
}

void audit_plan_samples(void)
{
    uint64_t now = clock_nanoseconds();
    if (now - audit.sampled_at <
        MAX_OF(SHORTEST_PERIOD_NANOSECONDS, TIME_PER_AUDIT_TIME * audit.spent))
        return;
    audit.sampled_at = now;
    audit.spent = 0;
    for (struct record *record = audit.records; record <= audit.records + SLOTS; record++)
        for (size_t kind = 0; record->is_used && kind < KINDS; kind++)
            record->trials_wanted[kind] = MAX_OF(record->trials_wanted[kind], 1);
}

static bool carries_pointer(const struct event *event)
{
    return !event->is_call && exposure_may_travel_in(event) &&
           exposure_is_pointed_to_by(event->payload, event->size);
}

bool audit_holds_back(const struct event *event)
{
    const struct record *record = slot_for(event->type);
    return !record->is_used || record->reach != NULL || record->points_wanted > 0 ||
           (record->trials_wanted[WITH_POINTER] > 0 && carries_pointer(event));
}

bool audit_wants_shape(const struct event *event, unsigned shape)
{
    return slot_for(event->type)->trials_wanted[shape] > 0;
}

struct place *audit_verdict(const struct event *event)
{
    return slot_for(event->type)->reach;
}

bool audit_is_due(const struct event *event)
{
    return audit_verdict(event) == NULL && (event->is_suspect || audit_holds_back(event));
}

void audit_condemn(const struct event *event, struct place *place)
{
    record_for(event->type)->reach = place;
}

static void warn_of_escape(const struct event *event, const struct place *place)
{
    struct shared_place words;
    advice_describe(place, &words);
    message_error(
        "object %u at time %.15g, event type %u %s %s. Earlier events of that type ran in "
        "parallel, so the result may differ from a sequential run; PAGEWARP_SPECULATE=never is "
        "exact, and PAGEWARP_CHECK=on lists such places",
        event->receiver, event->key.time, event->type, words.verb, words.what);
}

static void count_trial(struct record *record, unsigned kind)
{
    if (record->trials_wanted[kind] > 0 && --record->trials_wanted[kind] == 0)
        record->trusted_kindes |= 1U << kind;
}

void audit_record(const struct event *event, const struct trial *trial, uint64_t nanoseconds)
{
    struct record *record = record_for(event->type);
    bool has_pointer = carries_pointer(event);
    audit.spent += nanoseconds;
    if (trial->reached) {
        record->reach = places_note(trial->address, trial->use, event);
        unsigned kind = has_pointer ? WITH_POINTER : event->shape;
        if (record->points_wanted <= 0 && (record->trusted_kindes >> kind & 1))
            warn_of_escape(event, record->reach);
        return;
    }
    int least = trial->completed ? CLEAN_POINTS : 1;
    if (record->points_wanted > 0)
        record->points_wanted -=
            (int)CLAMP(nanoseconds / NANOSECONDS_PER_POINT, (uint64_t)least, MOST_POINTS);
    if (trial->completed)
        count_trial(record, trial->shape);
    if (has_pointer)
        count_trial(record, WITH_POINTER);
}

void audit_charge(uint64_t nanoseconds)
{
    audit.spent += nanoseconds;
}
