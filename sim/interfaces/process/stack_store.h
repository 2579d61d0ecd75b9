/* The stacks of residents. Each object has a chain of them for each size, which only grows and is
 * never rolled back. The object remembers how far along it is, so a replay gets the same stacks. */
#pragma once

#include "sim/interfaces/process/stack.h"

#include <stdint.h>

struct stored_stack {
    struct stack stack;
    uint32_t object;
    struct stored_stack *next;
};

/* The running object's stack after that one or, after NULL, its first. Fails the event without
 * memory. */
struct stored_stack *stack_store_next(struct stored_stack *last, unsigned size_class);
