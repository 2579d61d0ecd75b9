/* The program's own threads, and the calls by which work inside an object gives itself away as
 * using them. */
#pragma once

/* Before a call that may wake a thread, or wait for one. May not return. */
void threads_will_meet(void);

/* The calling thread has set a signal stack of the program's. */
void threads_note_signal_stack(void);
