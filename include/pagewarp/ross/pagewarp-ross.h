/* Pagewarp under ROSS. A model needs only to link with `pkg-config --libs pagewarp-ross`: tw_run
 * then supplies the reverse handler of every LP whose type has none. This header is for a model
 * that also changes the state of such LPs between events. */
#ifndef PAGEWARP_ROSS_H
#define PAGEWARP_ROSS_H

#include <ross.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Runs the function on the LP's state as a handler would, and keeps what it changes. Call it from a
 * GVT hook, after tw_scheduler_rollback_and_cancel_events_pe. It works for any LP, in every mode.
 */
__attribute__((visibility("default"))) void
pagewarp_ross_access(tw_lp *lp, void (*function)(void *state, tw_lp *lp));

#ifdef __cplusplus
}
#endif

#endif
