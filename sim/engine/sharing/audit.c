/* A table of event types, which only the main thread changes, and only while no worker runs. */
#include "sim/engine/sharing/audit.h"

#include "base/clock.h"
#include "sim/engine/sharing/advice.h"
#include "sim/engine/sharing/exposure.h"

#include <math.h>

/* A model that has more types uses them as data, and the rest share one record. */
enum { SLOTS = 256, MOST_TYPES = SLOTS / 2 };

/* The first audits of a type are 32 trials that come to their end: some 10 ms for short events. One
 * that is stopped shows less, and earns less. Where nothing exposed changes, comparing does most of
 * the work, and a quarter of the trials will do. */
enum {
    FIRST_POINTS = 128,
    STEADY_POINTS = FIRST_POINTS / 4,
    COMPLETED_POINTS = 4,
    STOPPED_POINTS = 1
};

/* More than one, since a shape may stand for several paths. */
enum { FIRST_TRIALS_OF_SHAPE = 4, FIRST_FORESEEING_TRIALS = 2 };

/* A type whose foreseen reach has failed to come this often is left to the samples. */
enum { MOST_FALSE_ALARMS = 8 };

/* Comparing sees a write into steady memory, so a type that makes one, as to fill a cache, is tried
 * again after this many events, and then twice as many. They cost about as much as the trials. */
enum { FIRST_SENTENCE = 512, MOST_DOUBLINGS = 16 };

/* Samples take about one part in this many of the time, and are at least 10 ms apart. */
enum { TIME_PER_AUDIT_TIME = 80, SHORTEST_PERIOD_NANOSECONDS = 10000000 };

/* Beside the shapes: an event whose payload holds an address. */
enum { WITH_POINTER = SHAPES, KINDS };

struct record {
    bool is_used;
    uint32_t type;
    int points_wanted;
    uint8_t trials_wanted[KINDS];
    uint32_t trusted_kinds; /* a bit for each that has run in parallel */
    uint8_t foreseeing_wanted;
    uint8_t alarms;
    double trusted_until; /* a simulated time */
    struct place *reach;
    uint64_t sentence; /* events yet to run in turn for that */
    uint8_t sentences;
};

static struct {
    struct record records[SLOTS + 1];
    size_t types;
    uint64_t sampled_at;
    uint64_t spent; /* nanoseconds, since then */
    uint64_t spent_on_first;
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
    record->points_wanted = exposure.level == EXPOSES_CHANGING ? FIRST_POINTS : STEADY_POINTS;
    record->trusted_kinds = 0;
    record->foreseeing_wanted = record->alarms < MOST_FALSE_ALARMS ? FIRST_FORESEEING_TRIALS : 0;
    record->trusted_until = INFINITY;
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
           event->key.time >= record->trusted_until ||
           (record->trials_wanted[WITH_POINTER] > 0 && carries_pointer(event));
}

bool audit_wants_shape(const struct event *event, unsigned shape)
{
    return slot_for(event->type)->trials_wanted[shape] > 0;
}

struct place *audit_serve(const struct event *event)
{
    struct record *record = slot_for(event->type);
    struct place *verdict = record->reach;
    if (verdict != NULL && --record->sentence == 0) {
        record->reach = NULL;
        distrust(record);
    }
    return verdict;
}

bool audit_is_due(const struct event *event)
{
    return slot_for(event->type)->reach == NULL && (event->is_suspect || audit_holds_back(event));
}

enum trial_depth audit_prepare(const struct event *event)
{
    struct record *record = record_for(event->type);
    if (event->key.time >= record->trusted_until) {
        record->alarms++;
        distrust(record);
    }
    bool foresees = record->foreseeing_wanted > 0 && exposure.level == EXPOSES_CHANGING;
    return foresees ? TRIAL_FORESEEING : TRIAL_REPEATED;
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
        record->trusted_kinds |= 1U << kind;
}

void audit_condemn(const struct event *event, struct reach reach)
{
    struct record *record = record_for(event->type);
    if (record->reach != NULL)
        return;
    record->reach = places_note(reach.address, reach.use, event);
    if (reach.use == USE_WRITES_OTHER && exposure_note_writer(reach.address, event->receiver)) {
        record->sentence = (uint64_t)FIRST_SENTENCE << record->sentences;
        record->sentences += record->sentences < MOST_DOUBLINGS;
        return;
    }
    record->sentence = UINT64_MAX;
    /* The shape is known only of an event that was withheld for it. */
    uint32_t kinds = carries_pointer(event) ? 1U << WITH_POINTER
                     : event->is_suspect    ? 1U << event->shape
                                            : UINT32_MAX;
    if (record->points_wanted <= 0 && (record->trusted_kinds & kinds) != 0)
        warn_of_escape(event, record->reach);
}

void audit_record(const struct event *event, const struct trial *trial, uint64_t nanoseconds)
{
    struct record *record = record_for(event->type);
    bool is_first = record->points_wanted > 0 || record->trusted_kinds == 0;
    *(is_first ? &audit.spent_on_first : &audit.spent) += nanoseconds;
    if (trial->findings.reach_count > 0) {
        audit_condemn(event, trial->findings.reaches[0]);
        return;
    }
    record->foreseeing_wanted -= record->foreseeing_wanted > 0 && trial->completed;
    record->trusted_until = fmin(record->trusted_until, trial->reaches_from);
    if (record->points_wanted > 0)
        record->points_wanted -= trial->completed ? COMPLETED_POINTS : STOPPED_POINTS;
    if (trial->completed)
        count_trial(record, trial->result.shape);
    if (carries_pointer(event))
        count_trial(record, WITH_POINTER);
}

double audit_first_seconds(void)
{
    return 1e-9 * (double)audit.spent_on_first;
}

void audit_charge(uint64_t nanoseconds)
{
    audit.spent += nanoseconds;
}
