/* A breach is a change, by a speculative event, of memory that could only be compared. All that is
 * not committed is then undone and run in turn, until the culprit makes the change again. Unless
 * stated, these are for the main thread while no worker runs. */
#pragma once

#include <stdbool.h>

/* Before a commit. After a breach, sharing_put_back comes between restoring and coasting. */
bool sharing_was_breached(void);
void sharing_put_back(void);

/* Whether the event that did it has yet to run again. */
bool sharing_seeks_culprit(void);

/* After effects were committed. Returns whether they have changed an object's memory, which the
 * same steps then keep. */
bool sharing_note_commit(bool called_back);

/* For a running worker, also in a signal handler: whether the next round will find a breach. */
bool sharing_sees_breach(void);

/* After a final event: the address of the breach if the event was its culprit, or else NULL. */
const void *breach_take_if_repeated(void);

/* The workers are about to run. */
void breach_forget(void);
