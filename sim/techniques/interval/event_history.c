/* Quaglia's rule: save before an event that moves the object's time on by more than alpha times the
 * mean advance, since a straggler most likely falls into a long gap. Alpha follows the cost. */
#include "sim/techniques/interval/observation.h"

#define ALPHA_STEP 0.05

/* Alpha falls after a period in which fewer than one state in so many was saved. */
enum { SPARSEST = 15 };

struct state {
    struct observation observation;
    double total_advance;
    uint64_t advances;
    double threshold;
    uint32_t alpha_steps;
    bool falling;
};

static void adapt(struct state *state, const struct interval_history *history)
{
    struct interval_history period = observation_restart(&state->observation, history);
    bool is_first = !state->observation.has_last_cost;
    bool rose = observation_cost_rose(&state->observation, &period);
    if (state->falling)
        state->falling = !rose && state->alpha_steps > 0;
    else if (!is_first)
        state->falling = rose || period.saves * SPARSEST < period.events;

    if (state->falling)
        state->alpha_steps--;
    else
        state->alpha_steps++;
    double mean_advance = state->total_advance / (double)MAX_OF(state->advances, 1);
    state->threshold = state->alpha_steps * ALPHA_STEP * mean_advance;
}

static bool is_due(void *opaque, const struct interval_question *question,
                   const struct interval_limits *limits, uint32_t *quiet_until)
{
    (void)quiet_until;
    struct state *state = opaque;
    if (observation_is_over(&state->observation, question->history))
        adapt(state, question->history);
    state->total_advance += question->advance;
    state->advances++;
    if (question->since_checkpoint == 0)
        return false;
    /* At alpha 0 every state is saved, also between events of equal time. */
    return state->alpha_steps == 0 || question->advance > state->threshold ||
           question->since_checkpoint >= limits->affordable;
}

const struct interval_policy interval_event_history = {.state_size = sizeof(struct state),
                                                       .is_due = is_due};
