/* A lock for a few instructions. It works before any constructor, and in a signal handler. */
#pragma once

#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>

static inline void spin_lock(atomic_bool *lock)
{
    while (atomic_exchange_explicit(lock, true, memory_order_acquire))
        sched_yield();
}

static inline void spin_unlock(atomic_bool *lock)
{
    atomic_store_explicit(lock, false, memory_order_release);
}
