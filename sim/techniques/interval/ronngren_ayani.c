/* Ronngren and Ayani's rule: move the interval towards the optimum of their cost model. */
#include "sim/techniques/interval/observation.h"

#include <math.h>

/* The rule names a bound on a period's rollbacks but gives it no value; this one is ours. */
enum { LONGEST_INTERVAL = 15, MOST_ROLLBACKS = 100 };

struct state {
    struct observation observation;
    uint32_t interval; /* 0 until the first period ends, which runs at 1 */
};

static double mean(uint64_t ticks, uint64_t count, double otherwise)
{
    return count > 0 && ticks > 0 ? (double)ticks / (double)count : otherwise;
}

/* The square root of 2 * (events / rollbacks) * (cost of a save / cost of a coasted event). */
static uint32_t optimum(const struct interval_history *period, double event_ticks)
{
    double coast = mean(period->coast_ticks, period->coasted_events, event_ticks);
    if (period->rollbacks == 0 || coast <= 0)
        return LONGEST_INTERVAL;
    double save = mean(period->save_ticks, period->saves, 0);
    double best =
        ceil(sqrt(2 * (double)period->events * save / ((double)period->rollbacks * coast)));
    return (uint32_t)MIN_OF(best, LONGEST_INTERVAL);
}

/* The ceiling of 0.6 * old + 0.4 * target, in integers so that a whole result stays whole. */
static uint32_t blend(uint32_t old, uint32_t target)
{
    return (3 * old + 2 * target + 4) / 5;
}

static bool is_due(void *opaque, const struct interval_question *question,
                   const struct interval_limits *limits, uint32_t *quiet_until)
{
    (void)quiet_until;
    struct state *state = opaque;
    const struct interval_history *history = question->history;
    if (observation_is_over(&state->observation, history) ||
        history->rollbacks - state->observation.at_start.rollbacks >= MOST_ROLLBACKS) {
        struct interval_history period = observation_restart(&state->observation, history);
        state->interval =
            blend(MAX_OF(state->interval, 1), optimum(&period, question->event_ticks));
    }
    return question->since_checkpoint >= MIN_OF(MAX_OF(state->interval, 1), limits->affordable);
}

const struct interval_policy interval_ronngren_ayani = {.state_size = sizeof(struct state),
                                                        .is_due = is_due};
