/* Calls of pagewarp_at_commit. */
#pragma once

/* If such a call is running: it is about to change what every object can notice, and what no
 * protection covers, such as the environment. */
void commit_calls_will_change_all(void);
