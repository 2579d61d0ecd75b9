/* The further runs of a trial. They never happen in the real run, so they have a deadline. */
#include "sim/engine/sharing/trial.h"

#include "base/clock.h"
#include "base/digest.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/deadline.h"
#include "sim/engine/sharing/exposure.h"

#include <math.h>

/* The time is about what isolating an object costs. With the first audits' trials, the runs meet a
 * branch that one short event in a thousand takes, or one longer event in fifty. */
enum { MOST_REPEATS = 128, FEWEST_REPEATS = 4, REPEATING_NANOSECONDS = 100000 };

/* Trying an event that takes this long again and again would show in the run's time. */
enum { LONG_EVENT_NANOSECONDS = 1000000 };

/* The further runs get this long, beside a multiple of the first one's time. Then they may loop. */
enum { PATIENCE_NANOSECONDS = 50000000, PATIENCE_FACTOR = 20 };

/* Doubling this often spans a run of a billion times the event's delay. Halving as often as the
 * second figure leaves hardly an event between the last clean time and the first that reaches. */
enum { LATER_TIMES = 30, MOST_HALVINGS = 24, REPEATS_AT_LATER_TIME = 8 };

/* Work or memory that grows with the time must not be driven far. */
enum { DEAR_LATER_TIME_NANOSECONDS = 5000000 };

enum { SCRAMBLING_BITS = 0x55 };

/* ---- Scrambling. Protection cannot tell apart what lies on one open page. So where the model has
 * tallies or adopted memory, a run finds those scrambled, and must come to the same result ---- */

static void scramble(void *start, size_t size, void *unused)
{
    (void)unused;
    for (size_t offset = 0; offset < size; offset++)
        ((unsigned char *)start)[offset] ^= SCRAMBLING_BITS;
}

/* A second call undoes the first. */
static void scramble_what_is_not_own(pagewarp_object *own)
{
    FOR_EACH_RANGE (range, &commons.tallies)
        ranges_visit_gaps(&commons.adopted, range->start, range_bytes(range), scramble, NULL);
    FOR_EACH_RANGE (range, &commons.adopted)
        scramble(range->start, range_bytes(range), NULL);
    pagewarp_visit_adopted(own, scramble, NULL);
}

static void add_to_digest(void *start, size_t size, void *digest)
{
    *(uint64_t *)digest = digest_bytes(*(uint64_t *)digest, start, size);
}

/* Of so many runs, each on the last one's result. They end early where one is stopped. */
static uint64_t digest_of_runs(const struct event *event, unsigned runs, bool is_scrambled)
{
    struct object_slot *slot = &simulation.slots[event->receiver];
    uint64_t digest = 0;
    if (is_scrambled)
        scramble_what_is_not_own(slot->memory);
    for (struct dry_result result; runs > 0 && dry_run_once(event->key.time, &result); runs--)
        digest = digest_word(digest + 1, result.digest);
    if (is_scrambled)
        scramble_what_is_not_own(slot->memory);
    if (runs == 0) {
        execution_before_save(&slot->vars);
        pagewarp_visit_memory(slot->memory, add_to_digest, &digest);
        add_to_digest(&slot->vars.random, sizeof slot->vars.random, &digest);
    }
    dry_run_undo();
    return digest;
}

/* Padding may hold anything, so a difference counts only between two runs that agree. */
static void try_scrambled(const struct event *event, unsigned runs)
{
    uint64_t plain = digest_of_runs(event, runs, false);
    if (digest_of_runs(event, runs, true) != plain && digest_of_runs(event, runs, false) == plain &&
        digest_of_runs(event, runs, true) != plain)
        dry_run_note_reach((struct reach){USE_READS_DECLARED, NULL});
}

/* ---- Repeating ---- */

struct repeats {
    unsigned count;   /* that came to their end */
    uint64_t fastest; /* nanoseconds; the others may have met a fault or lost the core */
};

static bool are_enough(struct repeats repeats)
{
    return repeats.count > 0 && repeats.count * repeats.fastest >= REPEATING_NANOSECONDS &&
           (repeats.count >= FEWEST_REPEATS || repeats.fastest >= LONG_EVENT_NANOSECONDS);
}

static struct repeats repeat(double time, unsigned most, uint64_t fastest)
{
    struct repeats repeats = {0, fastest};
    struct dry_result result;
    for (uint64_t start = clock_nanoseconds();
         repeats.count < most && !are_enough(repeats) && dry_run_once(time, &result);
         repeats.count++) {
        uint64_t end = clock_nanoseconds();
        repeats.fastest = MIN_OF(repeats.fastest, end - start);
        start = end;
    }
    dry_run_undo();
    return repeats;
}

/* What is found at another time is no finding about this event. */
static bool would_reach_at(double time, struct findings *findings)
{
    struct findings before = *findings;
    (void)repeat(time, REPEATS_AT_LATER_TIME, UINT32_MAX);
    bool reaches = findings->reach_count > before.reach_count;
    *findings = before;
    return reaches;
}

static double last_clean_time(double clean, double reaching, struct findings *findings)
{
    for (unsigned count = 0; count < MOST_HALVINGS; count++) {
        double middle = clean + (reaching - clean) / 2;
        *(would_reach_at(middle, findings) ? &reaching : &clean) = middle;
    }
    return clean;
}

/* As for a model that looks at its neighbours only after a warm-up, or at the end. */
static double foresee(double now, double delay, struct findings *findings)
{
    double last = nextafter(simulation.options.settings.end_time, 0);
    double clean = now;
    for (int count = 0; count < LATER_TIMES && clean < last; count++) {
        double time = fmin(now + ldexp(delay, count), last);
        uint64_t start = clock_nanoseconds();
        if (would_reach_at(time, findings))
            return last_clean_time(clean, time, findings);
        if (clock_nanoseconds() - start > DEAR_LATER_TIME_NANOSECONDS)
            break;
        clean = time;
    }
    return INFINITY;
}

/* ---- The whole trial ---- */

static bool is_clean(const struct findings *findings)
{
    return !findings->met_guard && findings->reach_count == 0;
}

static void examine_further(const struct event *event, enum trial_depth depth, uint64_t took,
                            struct trial *trial)
{
    bool scrambles =
        trial->result.is_repeatable && commons.tallies.count + commons.adopted.count > 0;
    bool repeats = depth != TRIAL_THOROUGH && !event->is_call &&
                   (scrambles || exposure.level != EXPOSES_NOTHING);
    if (!scrambles && !repeats)
        return;
    deadline_set(PATIENCE_NANOSECONDS + PATIENCE_FACTOR * took);
    double now = event->key.time;
    struct repeats runs = repeats ? repeat(now, MOST_REPEATS, took) : (struct repeats){1, took};
    if (scrambles && trial->findings.reach_count == 0)
        try_scrambled(event, MAX_OF(runs.count, 1));
    if (repeats && depth == TRIAL_FORESEEING && runs.fastest < LONG_EVENT_NANOSECONDS &&
        trial->findings.reach_count == 0) {
        double delay = trial->result.delay > 0 ? trial->result.delay : now > 0 ? now : 1;
        deadline_clear();
        deadline_set(PATIENCE_NANOSECONDS + LATER_TIMES * PATIENCE_FACTOR * runs.fastest);
        trial->reaches_from = foresee(now, delay, &trial->findings);
    }
    deadline_clear();
}

static void examine(const struct event *event, enum trial_depth depth, struct trial *trial)
{
    uint64_t start = clock_nanoseconds();
    bool came_to_end = dry_run_once(event->key.time, &trial->result);
    uint64_t took = clock_nanoseconds() - start;
    trial->stopped_by_call = !came_to_end && !trial->findings.met_guard;
    dry_run_undo();
    trial->completed = came_to_end && is_clean(&trial->findings);
    if (trial->completed)
        examine_further(event, depth, took, trial);
}

pagewarp_checkpoint *trial_run(const struct event *event, enum trial_depth depth,
                               struct trial *trial)
{
    *trial = (struct trial){.reaches_from = INFINITY};
    if (dry_run_begin(event, depth == TRIAL_THOROUGH, &trial->findings))
        examine(event, depth, trial);
    pagewarp_checkpoint *checkpoint = dry_run_end();
    if (!trial->completed || trial->findings.reach_count > 0)
        (void)pagewarp_isolate(NULL);
    return checkpoint;
}
