/* What a trial has left different, apart from where its chunks lie. A chunk that was freed and
 * allocated again is compared with its copy, and pointers to the two count as equal. */
#pragma once

#include "sim/interfaces/ross/check/trial.h"

/* In an aligned word, or a part of one. */
struct difference {
    char *address;
    const char *old_address; /* another one, if the chunk has moved */
    size_t size;
    bool is_in_copy; /* in a chunk that was allocated again */
};

struct differences {
    struct difference *items;
    size_t count, capacity;
    struct trial_chunks lost; /* freed, though no pointer to them has changed */
};

/* Looks at the trial. The random streams are left out. Lasts until the next call. */
const struct differences *differences_find(struct range streams);

/* Whether the value is an address in a chunk that the trial has allocated. */
bool differences_is_new(uint64_t value);
