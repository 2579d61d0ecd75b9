/* What -fsanitize=thread calls in place of each atomic operation. Each of the engine's is a switch
 * point. The preload's are not, since the C library may have called it with a lock held. */
#include "tests/cores/machine/atomics.h"

#include "tests/cores/machine/disorder.h"
#include "tests/cores/machine/lines.h"
#include "tests/cores/machine/options.h"
#include "tests/cores/machine/profile.h"

extern const char __ehdr_start[] __attribute__((visibility("hidden")));
extern const char __etext[] __attribute__((visibility("hidden")));

static void offer_switch(bool publishes, site where)
{
    if (where < (site)__ehdr_start || where >= (site)__etext)
        return;
    if (options.seed != 0)
        disorder_before_atomic(publishes);
    core_keep_within(options.skew);
}

static void before_load(const volatile void *address, site where)
{
    offer_switch(false, where);
    profile_charge(COST_CODE, where, prices.access);
    lines_touch(address, TOUCH_READ, where);
}

void atomics_charge_update(const volatile void *address, site where)
{
    profile_charge(COST_CODE, where, prices.atomic);
    lines_touch(address, TOUCH_ATOMIC, where);
    lines_drain_stores(where);
}

static void note_write(const volatile void *address, int order)
{
    /* A worker that waits also publishes where it stands, but with no order. */
    if (cores.running != NULL && order != __ATOMIC_RELAXED)
        cores.running->spins_since = 0;
    if (options.seed != 0)
        disorder_note_write(address, order != __ATOMIC_RELAXED && order != __ATOMIC_RELEASE);
}

static void before_update(const volatile void *address, int order, site where)
{
    offer_switch(order >= __ATOMIC_RELEASE, where);
    atomics_charge_update(address, where);
    note_write(address, order);
}

static void before_store(const volatile void *address, int order, site where)
{
    if (order == __ATOMIC_SEQ_CST) {
        before_update(address, order, where);
        return;
    }
    offer_switch(order == __ATOMIC_RELEASE, where);
    profile_charge(COST_CODE, where, prices.access);
    lines_touch(address, TOUCH_WRITE, where);
    note_write(address, order);
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and parameters
#define ATOMIC(type, bits, name, ...)                                                              \
    HOOK type __tsan_atomic##bits##_##name(volatile uint##bits##_t *at, __VA_ARGS__);              \
    HOOK type __tsan_atomic##bits##_##name(volatile uint##bits##_t *at, __VA_ARGS__)

#define UPDATE(bits, name, result)                                                                 \
    ATOMIC(uint##bits##_t, bits, name, uint##bits##_t value, int order)                            \
    {                                                                                              \
        before_update(at, order, CALLER);                                                          \
        uint##bits##_t old = *at;                                                                  \
        *at = (uint##bits##_t)(result);                                                            \
        return old;                                                                                \
    }

#define COMPARE(bits, name)                                                                        \
    ATOMIC(bool, bits, name, uint##bits##_t *expected, uint##bits##_t value, int order)            \
    {                                                                                              \
        before_update(at, order, CALLER);                                                          \
        bool is_expected = *at == *expected;                                                       \
        if (is_expected)                                                                           \
            *at = value;                                                                           \
        else                                                                                       \
            *expected = *at;                                                                       \
        return is_expected;                                                                        \
    }

#define ATOMICS(bits)                                                                              \
    ATOMIC(uint##bits##_t, bits, load, int order)                                                  \
    {                                                                                              \
        before_load(at, CALLER);                                                                   \
        return options.seed == 0                                                                   \
                   ? *at                                                                           \
                   : (uint##bits##_t)disorder_load(at, *at, order != __ATOMIC_RELAXED);            \
    }                                                                                              \
    ATOMIC(void, bits, store, uint##bits##_t value, int order)                                     \
    {                                                                                              \
        before_store(at, order, CALLER);                                                           \
        *at = value;                                                                               \
    }                                                                                              \
    UPDATE(bits, exchange, value)                                                                  \
    UPDATE(bits, fetch_add, old + value)                                                           \
    UPDATE(bits, fetch_sub, old - value)                                                           \
    UPDATE(bits, fetch_and, old &value)                                                            \
    UPDATE(bits, fetch_or, old | value)                                                            \
    UPDATE(bits, fetch_xor, old ^ value)                                                           \
    COMPARE(bits, compare_exchange_strong)                                                         \
    COMPARE(bits, compare_exchange_weak)
// NOLINTEND(bugprone-macro-parentheses)

ATOMICS(8)
ATOMICS(16)
ATOMICS(32)
ATOMICS(64)

HOOK void __tsan_atomic_thread_fence(int order);
HOOK void __tsan_atomic_thread_fence(int order)
{
    disorder_catch_up();
    if (order != __ATOMIC_SEQ_CST)
        return;
    profile_charge(COST_CODE, CALLER, prices.atomic);
    lines_drain_stores(CALLER);
}

HOOK void __tsan_atomic_signal_fence(int order);
HOOK void __tsan_atomic_signal_fence(int order)
{
    (void)order;
}
