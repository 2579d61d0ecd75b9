/* pagewarp_at_commit. */
#pragma once

#include <stdbool.h>

/* After each entry of a journal that is being committed: whether the rest must be dropped, since
 * its work is being done again. */
bool commit_calls_cut_journal(void);

/* Then, lets that work come to its end. */
void commit_calls_finish_redoing(void);
