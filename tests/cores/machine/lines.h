/* Which cores hold each cache line, and what it costs to take one from another. Caches are
 * unbounded, and a line that nobody has touched is free. */
#pragma once

#include "tests/cores/machine/core.h"

enum touch { TOUCH_READ, TOUCH_WRITE, TOUCH_ATOMIC, TOUCH_PREFETCH, TOUCH_PREFETCH_TO_WRITE };

extern struct lines {
    uint32_t *states; /* by line: 0, its only holder's number plus 1, or a record */
    uintptr_t mask;   /* 0 while no line is followed */
} lines;

void lines_start(void);

/* For the instrument's own looks at the engine. */
void lines_suspend(void);
void lines_resume(void);

void lines_touch_slowly(uintptr_t line, enum touch touch, site where);

ALWAYS_INLINE void lines_touch(const volatile void *address, enum touch touch, site where)
{
    uintptr_t line = (uintptr_t)address / CACHE_LINE & lines.mask;
    if (UNLIKELY(line != 0 && lines.states[line] != cores.running->number + 1))
        lines_touch_slowly(line, touch, where);
}

void lines_touch_range(const void *start, size_t size, enum touch touch, site where);

/* Waits until the running core has the lines of all its stores, as a locked instruction does. */
void lines_drain_stores(site where);
