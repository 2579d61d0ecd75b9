/* Memory for a process to run on, and how its overflow is noticed.
 *
 * A stack lies outside every object, so that no checkpoint pays for what it only reserves, and it
 * lasts as long as the program. Below it lies a zone with a known pattern, and below that, while
 * the kernel's mappings last, memory that faults. */
#pragma once

#include "sim/interfaces/process/stack_space.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The sizes are the powers of two from 8 KiB to 1 GiB. */
enum { STACK_SMALLEST_BITS = 13, STACK_CLASSES = 18 };

struct stack {
    char *low; /* of the usable part */
    char *high;
    bool is_guarded;
};

/* The smallest class with that much room. */
unsigned stack_class_for(size_t bytes);

/* False without memory. Call it paused, or outside any object. */
bool stack_create(struct stack *stack, struct stack_space *space, unsigned size_class);

static inline bool stack_contains(const struct stack *stack, const void *address)
{
    return (uintptr_t)address - (uintptr_t)stack->low < (size_t)(stack->high - stack->low);
}

/* The same, with the few KiB below that a small overflow reaches without a fault. */
bool stack_is_near(const struct stack *stack, const void *address);

/* Makes every access fault, or allows it again. False if the kernel refuses. Call it paused. */
bool stack_set_closed(const struct stack *stack, bool is_closed);

/* The rest need an open stack, and are safe in a signal handler. */

enum { STACK_ZONE_FILL = 0xA5 };
bool stack_zone_is_damaged(const struct stack *stack);

/* The stack pointer is that of the last switch. This runs after every turn, so where a guard stops
 * the larger overflows it looks only at the first two words of the zone. */
static inline bool stack_has_overflowed(const struct stack *stack, const void *stack_pointer)
{
    const uint64_t pattern = UINT64_MAX / UINT8_MAX * STACK_ZONE_FILL;
    uint64_t words[2];
    memcpy(words, stack->low - sizeof words, sizeof words);
    return (uintptr_t)stack_pointer < (uintptr_t)stack->low || words[0] != pattern ||
           words[1] != pattern || (!stack->is_guarded && stack_zone_is_damaged(stack));
}

/* Whether a crash on this stack came from its overflow. */
bool stack_explains_crash(const struct stack *stack, const void *fault_address);

/* After an overflow in an event that is undone. */
void stack_mend(const struct stack *stack);

/* Before the stack is used for another process. The two below do it themselves. */
void stack_forget_sanitizer_marks(const struct stack *stack);

/* Copy the part in use, which ends at the top, from and to a place of rest. */
void stack_copy_out(const struct stack *stack, void *copy, size_t used);
void stack_copy_in(const struct stack *stack, const void *copy, size_t used);
