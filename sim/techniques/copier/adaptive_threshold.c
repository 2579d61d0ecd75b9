/* Quaglia and Santoro's rule: each object's threshold starts at 0, moves by a tenth in each
 * observation period, and turns round when waiting and coasting together cost more than before. */
#include "sim/techniques/copier/copier.h"

static double threshold(struct copier_state *state, const struct interval_history *history,
                        double setting)
{
    (void)setting;
    if (observation_is_over(&state->observation, history)) {
        struct interval_history period = observation_restart(&state->observation, history);
        state->falling ^= observation_cost_rose(&state->observation, &period);
        state->tenths = CLAMP(state->tenths + (state->falling ? -1 : 1), 0, 10);
    }
    return state->tenths / 10.0;
}

const struct copier_policy copier_adaptive = {threshold};
