/* Chooses the KPs. ROSS undoes all later events of a KP together, and each LP among them then costs
 * a restore. */
#pragma once

#include <ross.h>

/* Now and then from an event of this LP, where all LPs are adopted: divides the model's KPs once
 * restores are frequent. */
void kps_review(const tw_lp *lp);

/* From an event of this LP: reverses every later event of the rank, and moves all LPs into its KP
 * for good. Nothing else keeps LPs with their own reverse handlers in order with the undo log. */
void kps_merge(tw_lp *lp);

/* Has ROSS undo the newest event of this LP's KP, and queue it again. */
void kps_undo_newest(tw_lp *lp);

/* After a run in which all LPs are adopted: gives the model its KPs back, each with the time of its
 * last event, which is what tw_now tells a final handler in a run without rollbacks. */
void kps_finish(void);
