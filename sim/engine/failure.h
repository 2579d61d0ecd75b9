/* When an event that is certain ends the process, keeps the output so far and names the event. */
#pragma once

/* Call it before the library starts, which then passes on to these handlers. A signal that the
 * program already handles is left alone. */
void failure_install_handlers(void);
