/* Which events get a trial before they run. Nothing can close the other objects' memory for every
 * event, so where any is exposed, the first events of each type and shape are tried, and then a
 * sample. A type that is seen to reach runs in turn from then on. */
#pragma once

#include "sim/engine/sharing/trial.h"

/* Forgets all verdicts. */
void audit_begin(void);

/* What was audited as clean must be audited again. */
void audit_distrust_all(void);

/* In a round: asks for a sample if it is time. */
void audit_plan_samples(void);

/* Any worker may ask these. Whether the event must wait for its turn, before and after it ran. */
bool audit_holds_back(const struct event *event);
bool audit_wants_shape(const struct event *event, unsigned shape);

/* Whether a trial of the event would tell anything. */
bool audit_is_due(const struct event *event);

/* The event has run in turn. Returns where events of its type were seen to reach, or NULL. */
struct place *audit_serve(const struct event *event);

/* Before and after a trial. */
enum trial_depth audit_prepare(const struct event *event);
void audit_record(const struct event *event, const struct trial *trial, uint64_t nanoseconds);

/* The event has reached, in a trial or for real. */
void audit_condemn(const struct event *event, struct reach reach);

/* What the first audits of the types have cost. They do not come again. */
double audit_first_seconds(void);

/* More time that audits have cost. */
void audit_charge(uint64_t nanoseconds);
