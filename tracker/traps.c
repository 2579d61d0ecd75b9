/* Runs in the handler of SIGSYS. */
#include "tracker/traps.h"

#include "base/signal_context.h"
#include "base/system_trap.h"
#include "base/watchers.h"
#include "tracker/commons/guard.h"
#include "tracker/commons/modules.h"
#include "tracker/context.h"

#include <errno.h>

static const void *return_from_handler;

/* A bit for each low descriptor that the C library has opened for doomed work. */
static THREAD_LOCAL uint64_t opened;

void traps_prepare(const void *signal_return)
{
    return_from_handler = signal_return;
}

bool pagewarp_trap_system_calls(bool is_on)
{
    bool was_on = context.may_trap;
    context.traps = system_calls_are_trapped = false;
    /* A sanitizer makes calls of its own anywhere. */
    context.may_trap = is_on && return_from_handler != NULL && !watchers_include_sanitizer() &&
                       system_trap_start(return_from_handler);
    if (was_on && !is_on)
        system_trap_stop();
    return context.may_trap;
}

/* ---- Speculative work ---- */

static uint64_t bit_of(long descriptor)
{
    return (unsigned long)descriptor < 64 ? UINT64_C(1) << descriptor : 0;
}

/* The C library loads a locale, a converter or a list of users at its first use, and would remember
 * a failure. Reading such a file changes nothing. */
static bool is_lookup(const struct system_call *call)
{
    return call->kind == CALL_LOOKS || call->kind == CALL_MAPS ||
           (call->kind == CALL_READS && (opened & bit_of(call->arguments[0])) != 0);
}

/* Nobody may jump out of the C library, which may hold a lock. So there the call fails, and the
 * work goes on to its end, where it is undone. */
static long answer_in_libc(const struct system_call *call)
{
    if (!context.is_doomed)
        opened = 0;
    context.is_doomed = true;
    if (!is_lookup(call))
        return system_call_refuse(call);
    long result = system_call_make(call);
    if (call->opens)
        opened |= bit_of(result);
    return result;
}

/* Returns whether to go on trapping. */
static bool on_speculative_call(const struct system_call *call, ucontext_t *interrupted)
{
    if (call->kind == CALL_HARMLESS || call->kind == CALL_WAITS) {
        long result = system_call_make(call);
        context.is_doomed |= result == -EFAULT;
        system_trap_answer(interrupted, result);
        return true;
    }
    const void *code = signal_context_instruction(interrupted);
    bool is_in_libc = module_holds(MODULE_LIBC, code) || module_holds(MODULE_LOADER, code);
    if (is_in_libc && call->kind != CALL_ENDS) {
        system_trap_answer(interrupted, answer_in_libc(call));
        return true;
    }
    if (call->kind == CALL_RETURNS)
        context.is_doomed = true;
    else
        context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
    system_trap_repeat(interrupted);
    return false;
}

/* ---- Certain work ---- */

/* Reading and writing files is common enough to be worth keeping the protection for. */
static bool try_under_protection(const struct system_call *call, ucontext_t *interrupted)
{
    if (call->kind != CALL_HARMLESS && call->kind != CALL_LOOKS && call->kind != CALL_READS &&
        call->kind != CALL_WRITES)
        return false;
    if (call->kind == CALL_READS)
        pagewarp_will_write(call->buffer, call->size);
    else
        guard_will_read(call->buffer, call->size);
    long result = system_call_make(call);
    if (result != -EFAULT)
        system_trap_answer(interrupted, result);
    return result != -EFAULT;
}

/* Returns whether to go on trapping. */
static bool on_certain_call(const struct system_call *call, ucontext_t *interrupted)
{
    if (try_under_protection(call, interrupted))
        return true;
    context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
    guard_tell(PAGEWARP_CALLS_KERNEL, NULL);
    pagewarp_guard_lift();
    pagewarp_thaw();
    if (context.object != NULL)
        pagewarp_will_write_all(context.object);
    system_trap_repeat(interrupted);
    return false;
}

bool traps_resolve(const siginfo_t *signal, void *interrupted)
{
    struct system_call call;
    if (!system_trap_decode(signal, interrupted, &call))
        return false;
    context_set_traps(false);
    context_set_traps(context.speculative ? on_speculative_call(&call, interrupted)
                                          : on_certain_call(&call, interrupted));
    return true;
}
