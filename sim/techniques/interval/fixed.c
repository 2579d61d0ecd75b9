/* A checkpoint every so many events. */
#include "sim/techniques/interval/interval.h"

static bool is_due(void *state, const struct interval_question *question,
                   const struct interval_limits *limits, uint32_t *quiet_until)
{
    (void)state;
    *quiet_until = limits->fixed_events;
    return question->since_checkpoint >= limits->fixed_events;
}

const struct interval_policy interval_fixed = {.is_due = is_due};
