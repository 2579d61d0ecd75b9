/* When an object is saved: feeds the rule of PAGEWARP_INTERVAL with the object's measured costs. */
#pragma once

#include "pagewarp.h"
#include "sim/techniques/interval/interval.h"

/* Of one object. */
struct saving {
    struct interval_history seen;
    uint32_t quiet_until;
    float event_ticks;
    void *rule_state;
};

void saving_start(const struct settings *settings);
void saving_init(struct saving *saving);

/* Before an event, which lies `advance` after the object's last. */
bool saving_is_due(struct saving *saving, uint32_t since_checkpoint, double advance);

/* NULL without memory. Adds the time taken to *ticks. */
pagewarp_checkpoint *saving_save(struct saving *saving, pagewarp_object *object, uint64_t *ticks);

/* Around each event. The second takes what the first returned. */
uint64_t saving_event_begins(struct saving *saving);
void saving_event_ends(struct saving *saving, uint64_t began);
