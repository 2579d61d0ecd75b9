/* One stretch of running: from the dispatcher onto a process's stack, and back when it gives way.
 *
 * A process only leaves a request. The dispatcher acts on it from the worker's stack, once it has
 * seen that the process's stack did not overflow. */
#pragma once

#include "base/invariant.h"
#include "sim/engine/execution.h"
#include "sim/interfaces/process/berth.h"
#include "sim/interfaces/process/switch.h"

enum request { REQUEST_END, REQUEST_HOLD, REQUEST_SUSPEND, REQUEST_WITHDRAWAL };

struct beginning {
    void (*body)(void *argument);
    void *argument;
};

/* What the C++ ABI keeps for each thread. A process that waits in a catch block, or in a destructor
 * that an exception runs, keeps it on its own stack meanwhile. */
struct exceptions {
    void *caught;
    unsigned uncaught;
};

struct turn {
    uint64_t name;             /* of the running process; 0 in a handler */
    const struct stack *stack; /* NULL unless the process may be on it */
    struct berth *berth;       /* set from before it is taken until after it is released */
    continuation *dispatcher;
    continuation *stopped_at;
    struct beginning beginning;
    struct exceptions *exceptions; /* the thread's; NULL before its first turn */

    enum request request;
    uint32_t destination; /* these two for a hold, or a move, which is a hold that ends elsewhere */
    double wake_time;
};

extern THREAD_LOCAL struct turn turn;

/* Where a process that has not run yet goes on. Run it next. */
continuation *turn_prepare(const struct stack *stack, struct beginning beginning);

void turn_find_exceptions(void);
void turn_give_way_with_exceptions(void);

/* After an overflow, or a request for withdrawal. */
_Noreturn void turn_fail(void);

/* Where a process goes on. */
struct entry {
    const struct stack *stack;
    continuation *from;
};

/* Returns once the process has given way. */
ALWAYS_INLINE void turn_run(uint64_t name, struct entry entry)
{
    const struct stack *stack = entry.stack;
    INVARIANT(turn.name == 0 && stack_contains(stack, entry.from));
    if (UNLIKELY(turn.exceptions == NULL))
        turn_find_exceptions();
    turn.name = name;
    turn.stopped_at = entry.from;
    turn.stack = stack;
    switch_to(&turn.dispatcher, entry.from);
    if (UNLIKELY(turn.request == REQUEST_WITHDRAWAL ||
                 stack_has_overflowed(stack, turn.stopped_at)))
        turn_fail();
    turn.stack = NULL;
    turn.name = 0;
}

/* The bytes at the top of its stack that the process which has just given way still needs. */
static inline size_t turn_used_bytes(const struct stack *stack)
{
    return (size_t)(stack->high - switch_lowest_byte(turn.stopped_at));
}

/* From a process. It may return on another thread: touch nothing thread-local afterwards. */
ALWAYS_INLINE void turn_give_way(enum request request)
{
    turn.request = request;
    if (UNLIKELY(turn.exceptions->caught != NULL || turn.exceptions->uncaught != 0))
        turn_give_way_with_exceptions();
    else
        switch_to(&turn.stopped_at, turn.dispatcher);
}

_Noreturn void turn_end(void);
