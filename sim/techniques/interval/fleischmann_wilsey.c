/* Fleischmann and Wilsey's rule: step the interval by one, and turn round when the cost rises. */
#include "sim/techniques/interval/observation.h"

enum { LONGEST_INTERVAL = 30 };

struct state {
    struct observation observation;
    uint32_t skipped; /* the interval less one */
    bool shrinking;
};

static void adapt(struct state *state, const struct interval_history *history)
{
    struct interval_history period = observation_restart(&state->observation, history);
    bool rose = observation_cost_rose(&state->observation, &period);
    if (history->rollbacks == 0) {
        state->skipped = LONGEST_INTERVAL - 1;
        return;
    }
    state->shrinking ^= rose;
    if (state->shrinking && state->skipped > 0)
        state->skipped--;
    else if (!state->shrinking && state->skipped < LONGEST_INTERVAL - 1)
        state->skipped++;
}

static bool is_due(void *opaque, const struct interval_question *question,
                   const struct interval_limits *limits, uint32_t *quiet_until)
{
    (void)quiet_until;
    struct state *state = opaque;
    if (observation_is_over(&state->observation, question->history))
        adapt(state, question->history);
    return question->since_checkpoint >= MIN_OF(state->skipped + 1, limits->affordable);
}

const struct interval_policy interval_fleischmann_wilsey = {.state_size = sizeof(struct state),
                                                            .is_due = is_due};
