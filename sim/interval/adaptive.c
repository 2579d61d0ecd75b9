/* The default: each object's interval follows its own measured costs.
 *
 * With an interval of n, an event costs save / n for saving and rate * (n - 1) / 2 * replay for
 * coasting forward, where rate is rollbacks per event. The sum is least at
 * n = sqrt(2 * save / (rate * replay)). */
#include "sim/interval/interval.h"

#include <math.h>

/* Beyond the interval at which saving takes this share of the time, a longer one only holds more
 * events in memory. */
#define NEGLIGIBLE_SHARE 0.002

/* The rate is taken over about this many rollbacks, or this many intervals. */
enum { REMEMBERED_ROLLBACKS = 16, REMEMBERED_INTERVALS = 64, FIRST_INTERVAL = 4 };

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
    if (estimate->rollbacks > 2 * REMEMBERED_ROLLBACKS ||
        estimate->events > 2.0F * REMEMBERED_INTERVALS * (float)interval) {
        estimate->events /= 2;
        estimate->rollbacks /= 2;
    }
    if (history->saves > estimate->seen_saves) {
        float latest = (float)(history->save_ticks - estimate->seen_save_ticks) /
                       (float)(history->saves - estimate->seen_saves);
        /* The first saves are untypical, and one that was descheduled must not count for much. */
        if (history->saves <= 3)
            estimate->save_ticks = latest;
        else
            estimate->save_ticks +=
                (MIN_OF(latest, 4 * estimate->save_ticks) - estimate->save_ticks) / 4;
    }
    estimate->seen_events = history->events;
    estimate->seen_rollbacks = history->rollbacks;
    estimate->seen_saves = history->saves;
    estimate->seen_save_ticks = history->save_ticks;
}

static double best_interval(const struct estimate *estimate,
                            const struct interval_question *question)
{
    const struct interval_history *history = question->history;
    double replay = question->event_ticks;
    if (history->coasted_events > 0)
        replay = fmin(replay, (double)history->coast_ticks / (double)history->coasted_events);
    /* Half a rollback is assumed, so that trust in a quiet object grows with the evidence. */
    double rate = (estimate->rollbacks + 0.5) / (estimate->events + 1.0);
    return fmin(sqrt(2 * estimate->save_ticks / (rate * fmax(replay, 1))),
                estimate->save_ticks / (NEGLIGIBLE_SHARE * fmax(question->event_ticks, 1)));
}

static bool is_due(void *state, const struct interval_question *question,
                   const struct interval_limits *limits, uint32_t *quiet_until)
{
    if (*quiet_until == 0) {
        *quiet_until = FIRST_INTERVAL;
        return false;
    }
    learn(state, question->history, *quiet_until);
    double best = fmin(best_interval(state, question) + 0.5, limits->affordable);
    *quiet_until = (uint32_t)fmax(best, 1);
    return 2 * (uint64_t)question->since_checkpoint >= *quiet_until;
}

const struct interval_policy interval_adaptive = {.state_size = sizeof(struct estimate),
                                                  .is_due = is_due};
