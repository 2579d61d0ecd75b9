/* Chooses how many KPs are in use. ROSS undoes the events of one KP newest first, and those of
 * different KPs in any order. Many KPs undo fewer events; the undo log needs one order. */
#pragma once

#include <ross.h>

/* Call these two from the event of this LP, which stays in its KP. */

/* Reverses every later event of the rank, and moves all LPs into that KP. */
void kps_merge(tw_lp *lp);

/* The event has shared nothing. After enough of those, the LPs go back to their own KPs. */
void kps_relax(const tw_lp *lp);

/* After the run: puts the LPs back, and sets each KP's clock to its last event, which is what
 * tw_now tells a final handler in a run without rollbacks. It takes that all LPs are adopted. */
void kps_finish(void);
