/* The engine's side of pagewarp/outside.h. */
#include "sim/engine/outside.h"

#include "base/invariant.h"
#include "base/thread_state.h"
#include "sim/engine/outside_calls.h"

#include <stddef.h>

static struct {
    void (*stop_speculating)(const char *reason); /* NULL if the library is not to be asked */
    bool threads_are_used;
    bool is_in_stint;
    struct thread_state at_start; /* the main thread's, when the stint began */
} outside;

static bool is_connected(void)
{
    return outside.stop_speculating != NULL;
}

static void give_way(const char *reason)
{
    if (!outside.threads_are_used)
        outside.stop_speculating(reason);
    outside.threads_are_used = true;
}

static void give_way_to_bypass(void)
{
    const char *reason = pagewarp_why_calls_are_bypassed();
    if (reason != NULL)
        give_way(reason);
}

static void on_threads(void)
{
    give_way_to_bypass();
    give_way("events use threads, whose work cannot be undone");
}

void outside_begin(void (*stop_speculating)(const char *reason))
{
    outside.stop_speculating = pagewarp_on_threads != NULL ? stop_speculating : NULL;
    outside.threads_are_used = false;
    if (is_connected())
        pagewarp_on_threads(on_threads);
}

void outside_end_init(void)
{
    if (is_connected())
        give_way_to_bypass();
    if (is_connected() && pagewarp_threads_hold_object_memory())
        give_way("INIT left threads or OpenMP with memory of an object; if events do "
                 "not use them, start them before the run");
}

bool outside_threads_are_used(void)
{
    return outside.threads_are_used;
}

void outside_begin_stint(void)
{
    INVARIANT(!outside.is_in_stint);
    outside.is_in_stint = true;
    thread_state_save(&outside.at_start);
    if (is_connected())
        pagewarp_hold_signals();
}

void outside_join_stint(void)
{
    thread_state_take_over(&outside.at_start);
}

void outside_end_stint(void)
{
    outside.is_in_stint = false;
    if (is_connected())
        pagewarp_release_signals();
}

bool outside_ends_stint(void)
{
    return outside_signals_are_waiting() || !thread_state_is_current(&outside.at_start);
}

bool outside_signals_are_waiting(void)
{
    return is_connected() && pagewarp_signals_are_waiting();
}

void outside_run_signals(void)
{
    if (!outside_signals_are_waiting())
        return;
    pagewarp_release_signals();
    pagewarp_hold_signals();
}

void outside_run_signals_in_event(void)
{
    if (is_connected())
        pagewarp_run_signals();
}

void outside_poll(void)
{
    if (!is_connected() || outside.is_in_stint)
        return;
    pagewarp_finish_threads_frees();
    give_way_to_bypass();
}
