#include "sim/history/rules.h"

#include "base/clock.h"
#include "base/message.h"

#pragma weak pagewarp_get_mode_traits
#pragma weak pagewarp_get_stats

/* With one more event of the largest size, a segment's bytes still fit in 32 bits. */
#define LARGEST_SEGMENT_LIMIT GIB

/* The interval rules multiply an interval by small numbers, in 32 bits. */
enum { LONGEST_INTERVAL_EVENTS = 1 << 20 };

/* Asking adds up the counters of every thread, which takes microseconds. */
#define PRICING_PERIOD_SECONDS 0.005

/* Fewer give no fair mean. */
enum { SAVES_WORTH_PRICING = 8 };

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
                                                 LONGEST_INTERVAL_EVENTS)},
        .segment_limit = (uint32_t)MIN_OF(segment_bytes, LARGEST_SEGMENT_LIMIT),
        .is_adaptive = kind == INTERVAL_AUTO,
        .logged_byte_nanoseconds = traits.logged_byte_nanoseconds};
    if (rules->policy == NULL)
        message_fatal("this build lacks the chosen PAGEWARP_INTERVAL");
}

void history_rules_price_faults(struct history_rules *rules, uint64_t now)
{
    double ticks_per_second = clock_ticks_per_second();
    if ((double)(now - rules->priced.at) < PRICING_PERIOD_SECONDS * ticks_per_second)
        return;
    struct pagewarp_stats stats;
    pagewarp_get_stats(&stats, sizeof stats);
    uint64_t saves = stats.checkpoints_full + stats.checkpoints_incremental;
    if (saves - rules->priced.saves < SAVES_WORTH_PRICING)
        return;
    double nanoseconds = (double)stats.fault_nanoseconds +
                         rules->logged_byte_nanoseconds * (double)stats.bytes_incremental;
    double each = (nanoseconds - rules->priced.nanoseconds) / (double)(saves - rules->priced.saves);
    rules->deferred_ticks_per_save = (uint64_t)(each * 1e-9 * ticks_per_second);
    rules->priced.at = now;
    rules->priced.saves = saves;
    rules->priced.nanoseconds = nanoseconds;
}
