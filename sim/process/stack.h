/* The stack of a process, and how its overflow is noticed.
 *
 * Below every stack lies a zone with a known pattern. Below that is a guard page in a sequential
 * run; in an object's area, whose protection is the tracker's, there is one fence for all. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct stack {
    char *low; /* of the usable part */
    size_t size;
    bool in_area;
    bool guarded;
};

/* Call these from an event. The size is a multiple of 16. False without memory. */
bool stack_create(struct stack *stack, size_t size);
void stack_destroy(const struct stack *stack);

/* Before running on the stack, or preparing it. */
void stack_will_write(const struct stack *stack);

/* Where the stack pointer stood at the last switch. */
bool stack_has_overflowed(const struct stack *stack, const void *stack_pointer);

/* Whether a crash on this stack came from its overflow. Safe in a signal handler. */
bool stack_explains_crash(const struct stack *stack, const void *fault_address);
