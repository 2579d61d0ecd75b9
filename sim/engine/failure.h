/* When an event that is certain ends the process, keeps the output so far and names the event. */
#pragma once

#include <stdbool.h>

/* Call it before the library starts, which then passes on to these handlers. A signal that the
 * program already handles is left alone. */
void failure_install_handlers(void);

/* Whether the calling thread is between INIT and the report, which an exit must then write. */
void failure_note_running(bool runs_events);

/* The run goes on in this process. Until then, it was a child that an event had started. */
void failure_adopt_process(void);
