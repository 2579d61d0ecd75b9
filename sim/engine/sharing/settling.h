/* Brings the copies, the searches and the seal up to date with what has run in turn. For the main
 * thread, while no worker runs. These return false if the commons cannot be guarded. */
#pragma once

#include <stdbool.h>

void settling_begin(void);

/* All of it. It ends any isolation that is in the way. */
bool settling_run(void);

/* Where only commits have happened since: the seal, and the rest if that is known to be due. */
bool settling_seal(void);

/* Events call pagewarp_at_commit, so from the next settling on there are audits. */
void settling_note_call_backs(void);
