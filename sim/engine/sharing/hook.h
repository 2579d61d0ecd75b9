/* Takes each access that the library's guard reports to where it belongs. */
#pragma once

/* On the main thread, before INIT. */
void hook_install(void);

/* The calling thread runs events from now on. Any other is the program's own. */
void hook_join(void);
