/* The fields that a trial has left changed, by name. */
#pragma once

#include "sim/interfaces/ross/check/verdicts.h"

struct leftovers {
    struct leftover *items;
    size_t count, capacity;
    uint64_t digest;              /* of the places and their values */
    const struct field *dangling; /* points to a chunk that the trial has freed, or NULL */
};

/* Looks at the running trial. Names are remembered for each kind of event. The fields last until
 * leftovers_forget_names. Finds none if they are just the known ones, which may be NULL. */
void leftovers_find(const struct layout *layout, int64_t kind, const struct check_subject *subject,
                    size_t stream_bytes, const struct leftovers *known,
                    struct leftovers *leftovers);

/* Between events: bounds the memory for names. */
void leftovers_forget_names(void);

/* Its field's name or pattern, with the offset of the part that has changed. */
struct text leftovers_narrow_name(const struct leftover *leftover, const struct text *name);

/* Such as "state->count (int, in router) was 3, is 4 after the event, and 5 after its reversal". */
void leftovers_describe(const struct leftover *leftover, struct text *text);
