/* The default: each object's interval follows its own measured costs.
 *
 * With an interval of n, an event costs save / n for saving, rate * (n - 1) / 2 * replay for
 * coasting forward, where rate is rollbacks per event, and n * holding. The sum is least at
 * n = sqrt(save / (rate * replay / 2 + holding)). */
#include "sim/techniques/interval/interval.h"

#include <math.h>

/* Events kept for coasting forward crowd the cache. Each one more in an object's interval slows
 * every event by about this much. */
#define HOLDING_NANOSECONDS 0.1

/* Putting such a save off would cost more, in asking before each event, than taking it. */
#define CHEAP_SAVE_NANOSECONDS 400

/* The rate of rollbacks is taken over about this many intervals. */
enum { REMEMBERED_INTERVALS = 64 };

/* In events, before anything has been measured. Most runs settle between 2 and 20. */
enum { FIRST_INTERVAL = 4 };

/* An object's first saves meet fresh memory and find its hot pages, so each replaces the last. */
enum { UNTYPICAL_SAVES = 10 };

/* A later one moves the mean a little. One that lost its core must not count for much. */
enum { REMEMBERED_SAVES = 4, MOST_TIMES_THE_MEAN = 4 };

struct estimate {
    uint64_t seen_events;
    uint64_t seen_rollbacks;
    uint64_t seen_saves;
    uint64_t seen_save_ticks;
    float events;
    float rollbacks;
    float save_ticks;
};

static void learn(struct estimate *estimate, const struct interval_history *history,
                  uint32_t interval)
{
    estimate->events += (float)(history->events - estimate->seen_events);
    estimate->rollbacks += (float)(history->rollbacks - estimate->seen_rollbacks);
    if (estimate->events > 2.0F * REMEMBERED_INTERVALS * (float)interval) {
        estimate->events /= 2;
        estimate->rollbacks /= 2;
    }
    if (history->saves > estimate->seen_saves) {
        float latest = (float)(history->save_ticks - estimate->seen_save_ticks) /
                       (float)(history->saves - estimate->seen_saves);
        if (history->saves <= UNTYPICAL_SAVES)
            estimate->save_ticks = latest;
        else
            estimate->save_ticks += (MIN_OF(latest, MOST_TIMES_THE_MEAN * estimate->save_ticks) -
                                     estimate->save_ticks) /
                                    REMEMBERED_SAVES;
    }
    estimate->seen_events = history->events;
    estimate->seen_rollbacks = history->rollbacks;
    estimate->seen_saves = history->saves;
    estimate->seen_save_ticks = history->save_ticks;
}

static double best_interval(const struct estimate *estimate,
                            const struct interval_question *question,
                            const struct interval_limits *limits)
{
    const struct interval_history *history = question->history;
    double replay = question->event_ticks;
    if (history->coasted_events > 0)
        replay = fmin(replay, (double)history->coast_ticks / (double)history->coasted_events);
    /* Half a rollback is assumed, so that trust in a quiet object grows with the evidence. */
    double rate = (estimate->rollbacks + 0.5) / (estimate->events + 1.0);
    return sqrt(estimate->save_ticks /
                (rate * replay / 2 + HOLDING_NANOSECONDS * limits->ticks_per_nanosecond));
}

/* The slowest worker holds all others up, and a later checkpoint serves it better. */
static bool can_wait(const struct estimate *estimate, const struct interval_question *question,
                     const struct interval_limits *limits)
{
    double since = question->since_checkpoint;
    double save = estimate->save_ticks / limits->ticks_per_nanosecond;
    return question->is_safe && save > CHEAP_SAVE_NANOSECONDS && since < limits->affordable &&
           since * since * HOLDING_NANOSECONDS < save;
}

static bool is_due(void *state, const struct interval_question *question,
                   const struct interval_limits *limits, uint32_t *quiet_until)
{
    if (*quiet_until == 0) {
        *quiet_until = FIRST_INTERVAL;
        return false;
    }
    if (can_wait(state, question, limits))
        return false;
    learn(state, question->history, *quiet_until);
    double best = fmin(best_interval(state, question, limits) + 0.5, limits->affordable);
    /* An object's first saves can cost a thousand times the later ones, so it grows step by step.
     */
    *quiet_until = (uint32_t)fmax(fmin(best, 2.0 * *quiet_until), 1);
    return 2 * (uint64_t)question->since_checkpoint >= *quiet_until;
}

const struct interval_policy interval_adaptive = {
    .state_size = sizeof(struct estimate), .heeds_safety = true, .is_due = is_due};
