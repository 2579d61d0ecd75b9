/* What an object keeps of a process of either kind, in its own memory. */
#pragma once

#include "sim/engine/execution.h"

/* The low bits of a resident's name count the uses of its slot, and skip 0. A mobile's are 0. */
enum { NAME_USE_BITS = 16 };
#define NAME_USE_MASK ((UINT64_C(1) << NAME_USE_BITS) - 1)

/* The first member of each kind's own record. */
struct record {
    struct record *next; /* in the one list that it is on */
    uint64_t name;
};

static inline bool name_is_mobile(uint64_t name)
{
    return name != 0 && (name & NAME_USE_MASK) == 0;
}

static inline void *record_memory(void *allocated)
{
    if (UNLIKELY(allocated == NULL))
        execution_fail("no memory for another process");
    return allocated;
}
