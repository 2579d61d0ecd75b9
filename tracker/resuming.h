/* Protection rests on a faulting instruction running again as if nothing had happened. Emulators do
 * not always see to that, and would give a wrong answer in silence. */
#pragma once

/* NULL if all is well; otherwise the start of a sentence. Call it once faults are the library's. */
const char *resuming_find_flaw(void);
