#include "sim/history/rules.h"

#include "base/clock.h"
#include "base/message.h"

#pragma weak pagewarp_get_mode_traits

/* With one more event of the largest size, a segment's bytes still fit in 32 bits. */
#define LARGEST_SEGMENT_LIMIT GIB

/* The interval rules multiply an interval by small numbers, in 32 bits. */
enum { LONGEST_INTERVAL_EVENTS = 1 << 20 };

void history_rules_init(struct history_rules *rules, const struct settings *settings,
                        size_t segment_bytes, size_t least_event_bytes)
{
    struct pagewarp_mode_traits traits;
    pagewarp_get_mode_traits(&traits, sizeof traits);
    enum interval_kind kind = traits.saves_each_step ? INTERVAL_FIXED : settings->interval;
    *rules = (struct history_rules){
        .policy = interval_policy_for(kind),
        .limits = {.fixed_events = traits.saves_each_step ? 1 : settings->interval_events,
                   .affordable = (uint32_t)CLAMP(segment_bytes / least_event_bytes, 1,
                                                 LONGEST_INTERVAL_EVENTS),
                   .ticks_per_nanosecond = clock_ticks_per_second() * 1e-9},
        .segment_limit = (uint32_t)MIN_OF(segment_bytes, LARGEST_SEGMENT_LIMIT),
        .is_adaptive = kind == INTERVAL_AUTO};
    if (rules->policy == NULL)
        message_fatal("this build lacks the chosen PAGEWARP_INTERVAL");
}
