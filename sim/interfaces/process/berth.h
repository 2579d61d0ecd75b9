/* The addresses at which mobile processes run.
 *
 * Pointers into a stack are valid at one address only, so a mobile process keeps one berth for
 * life. It occupies the berth only while it runs, under a lock: many processes share a berth, and a
 * replay may run a process's past while another thread runs its present. */
#pragma once

#include "base/compiler.h"
#include "sim/interfaces/process/stack.h"

#include <stdatomic.h>

struct berth {
    struct stack stack;
    unsigned size_class;

    _Alignas(CACHE_LINE) _Atomic(const void *) holder; /* stands for a thread; NULL while free */
    bool is_closed;
};

/* The same for the same arguments, so a replay chooses as the first run did. Fails the event
 * without memory. */
struct berth *berth_for(uint64_t name, unsigned size_class);

/* A thread holds at most one berth, and only while it runs an event. */
void berth_take(struct berth *berth);
void berth_release(struct berth *berth);

/* For clean-ups, which can come at any instruction. */
bool berth_is_held_here(const struct berth *berth);

/* Before releasing a berth whose process stays in the object. It is now and then closed until it is
 * next taken, so that a use of a resting process's local variables faults. */
void berth_watch(struct berth *berth);

/* Safe in a signal handler. */
bool berth_is_closed_at(const void *address);
