/* What the other threads of this process are doing, as /proc shows it. */
#pragma once

#include <stdbool.h>

struct other_thread {
    char name[16];
    const void *futex; /* on which it waits with no time limit; NULL if it does anything else */
    bool is_futex_private;
};

/* Visits each but the caller until the function returns false. False if it did, or if they cannot
 * be listed. Allocates nothing. */
bool threads_visit_others(bool (*visit)(const struct other_thread *thread));
