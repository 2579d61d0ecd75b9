/* The measurements behind the interval. */
#include "sim/interfaces/ross/saving.h"

#include "base/clock.h"
#include "sim/interfaces/ross/weak_calls.h"

#include <stdlib.h>

enum {
    LONGEST_INTERVAL = 1024, /* events; bounds the copies that an object keeps for replay */
    TIMING_PERIOD = 16,      /* events; reading the clock costs as much as a small one */
    SAVES_PER_PRICING = 256, /* enough for a fair mean of the faults that follow a save */
};

static const struct interval_policy *rule;
static struct interval_limits limits;

static struct {
    uint64_t saves;
    uint64_t fault_nanoseconds;
    uint64_t ticks_per_save;
} faults;

void saving_start(const struct settings *settings)
{
    rule = interval_policy_for(settings->interval);
    if (rule == NULL)
        message_fatal("this build lacks the chosen PAGEWARP_INTERVAL");
    limits = (struct interval_limits){settings->interval_events,
                                      MAX_OF(settings->interval_events, LONGEST_INTERVAL)};
}

void saving_init(struct saving *saving)
{
    *saving = (struct saving){
        .rule_state = or_out_of_memory(calloc(1, MAX_OF(rule->state_size, 1)), "the LPs")};
}

bool saving_is_due(struct saving *saving, uint32_t since_checkpoint, double advance)
{
    if (since_checkpoint >= limits.affordable)
        return true;
    if (since_checkpoint < saving->quiet_until || since_checkpoint == 0)
        return false;
    struct interval_question question = {.history = &saving->seen,
                                         .since_checkpoint = since_checkpoint,
                                         .advance = advance,
                                         .event_ticks = saving->event_ticks};
    return rule->is_due(saving->rule_state, &question, &limits, &saving->quiet_until);
}

/* The faults that follow a checkpoint are a part of its price. */
static void price_faults(void)
{
    struct pagewarp_stats stats;
    pagewarp_get_stats(&stats, sizeof stats);
    double seconds = (double)(stats.fault_nanoseconds - faults.fault_nanoseconds) * 1e-9;
    faults.ticks_per_save = (uint64_t)(seconds * clock_ticks_per_second() / SAVES_PER_PRICING);
    faults.fault_nanoseconds = stats.fault_nanoseconds;
}

pagewarp_checkpoint *saving_save(struct saving *saving, pagewarp_object *object, uint64_t *ticks)
{
    uint64_t start = clock_ticks();
    pagewarp_checkpoint *checkpoint = pagewarp_save(object);
    if (checkpoint == NULL)
        return NULL;
    uint64_t taken = clock_ticks() - start;
    *ticks += taken;
    saving->seen.saves++;
    saving->seen.save_ticks += taken + faults.ticks_per_save;
    if (++faults.saves % SAVES_PER_PRICING == 0)
        price_faults();
    return checkpoint;
}

uint64_t saving_event_begins(struct saving *saving)
{
    return saving->seen.events++ % TIMING_PERIOD == 0 ? clock_ticks() : 0;
}

void saving_event_ends(struct saving *saving, uint64_t began)
{
    if (began == 0)
        return;
    float weight = saving->event_ticks == 0 ? 1 : 0.25F;
    saving->event_ticks += ((float)(clock_ticks() - began) - saving->event_ticks) * weight;
}
