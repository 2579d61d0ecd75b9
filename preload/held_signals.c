/* A signal that must wait is noted, and later sent again to the same thread. So the kernel gives
 * the program's handler its mask, its stack and a context, as it would have the first time. */
#include "preload/held_signals.h"

#include "base/loaded_code.h"
#include "base/system_calls.h"
#include "pagewarp/outside.h"
#include "preload/interpose.h"
#include "tracker/commons/modules.h"
#include "tracker/signals.h"

#include <errno.h>
#include <pthread.h>

/* Only real-time signals take more than one place each. A signal waits a few milliseconds. */
enum { MOST_WAITING = 1024, KERNEL_FIRST_REAL_TIME = 32 };

/* We stand in for these two, and leave the other flags to the kernel. */
#define EMULATED_FLAGS (SA_SIGINFO | SA_RESETHAND)

static struct sigaction program_actions[NSIG];
static bool covers_handlers;

/* One thread fills and empties it, with all signals blocked. */
static struct {
    siginfo_t signals[MOST_WAITING];
    atomic_size_t count;
    signal_bits ordinary; /* those that the kernel would merge too */
} waiting;

static THREAD_LOCAL volatile bool holds;
static _Atomic pid_t holding_thread; /* 0 if none */

/* A call that is trapped while SIGSYS is blocked ends the process. */
static signal_bits block_all(void)
{
    return system_change_mask(SIG_BLOCK, ~signal_bit(SIGSYS));
}

static void note(const siginfo_t *info)
{
    static atomic_bool has_overflowed;
    signal_bits bit = info->si_signo < KERNEL_FIRST_REAL_TIME ? signal_bit(info->si_signo) : 0;
    if (waiting.ordinary & bit)
        return;
    waiting.ordinary |= bit;
    if (waiting.count < MOST_WAITING - (bit != 0 ? 0 : NSIG))
        waiting.signals[waiting.count++] = *info;
    else if (!atomic_exchange(&has_overflowed, true))
        message_error("real-time signals come faster than their handler can run, and some are "
                      "lost; PAGEWARP_SPECULATE=never delivers each at once");
}

/* The kernel delivers a thread's own signals before the process's, so no new one overtakes. */
static void send_again(void)
{
    for (size_t index = 0; index < waiting.count; index++)
        (void)system_send_to_self(&waiting.signals[index]);
    waiting.count = 0;
    waiting.ordinary = 0;
}

/* What the handler writes, every object can notice. */
static bool gets_through(void)
{
    if (!context_is_inside() || context.speculative)
        return false;
    interpose_await_turn_for_all();
    return true;
}

/* Returns whether the program's handler is not to run here and now. */
static bool put_off(const siginfo_t *info)
{
    if (!holds) {
        /* Our threads cannot block this one, for a profiler's sake. */
        pid_t holder = info->si_signo == SIGPROF ? holding_thread : 0;
        return holder != 0 && system_signal_thread(holder, SIGPROF) == 0;
    }
    if (waiting.count == 0 && gets_through())
        return false;
    (void)block_all(); /* until our handler returns */
    note(info);
    pagewarp_run_signals();
    return true;
}

static void on_signal(int number, siginfo_t *info, void *interrupted)
{
    int saved_errno = errno;
    if (put_off(info)) {
        errno = saved_errno;
        return;
    }
    struct sigaction action = program_actions[number];
    if (action.sa_flags & SA_RESETHAND)
        NEXT(sigaction)(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    errno = saved_errno;
    if (action.sa_flags & SA_SIGINFO)
        action.sa_sigaction(number, info, interrupted);
    else
        action.sa_handler(number);
}

/* A profiler wants to see where each thread was. The program's own handler may be a time limit. */
static bool is_profilers(int number, const struct sigaction *action)
{
    return number == SIGPROF && loaded_code_at((void *)action->sa_handler).file_name[0] != '\0';
}

void held_signals_cover(int number)
{
    struct sigaction action;
    if (!covers_handlers || number == PAGEWARP_INTERRUPT_SIGNAL || signals_is_fronted(number) ||
        NEXT(sigaction)(number, NULL, &action) != 0 || action.sa_handler == SIG_DFL ||
        action.sa_handler == SIG_IGN || action.sa_sigaction == on_signal ||
        module_holds(MODULE_ENGINE, (void *)action.sa_handler) || is_profilers(number, &action))
        return;
    program_actions[number] = action;
    action.sa_sigaction = on_signal;
    action.sa_flags = (int)(action.sa_flags & ~EMULATED_FLAGS) | SA_SIGINFO;
    NEXT(sigaction)(number, &action, NULL);
}

void held_signals_uncover(int number, struct sigaction *reported)
{
    if (reported->sa_sigaction != on_signal)
        return;
    reported->sa_sigaction = program_actions[number].sa_sigaction;
    reported->sa_flags = (int)((reported->sa_flags & ~EMULATED_FLAGS) |
                               (program_actions[number].sa_flags & EMULATED_FLAGS));
}

signal_bits held_signals_for_main_thread(void)
{
    sigset_t all;
    sigfillset(&all);
    signals_keep_deliverable(&all);
    return signal_bits_of(&all) &
           ~(signal_bit(SIGPIPE) | signal_bit(SIGXFSZ) | signal_bit(SIGSYS) | signal_bit(SIGPROF));
}

/* A child inherits no pending signal, and runs no engine. */
static void forget_in_child(void)
{
    holds = false;
    holding_thread = 0;
    waiting.count = 0;
    waiting.ordinary = 0;
}

void pagewarp_hold_signals(void)
{
    holds = true;
    holding_thread = system_thread_id();
    if (covers_handlers)
        return;
    covers_handlers = true;
    int saved_errno = errno;
    (void)pthread_atfork(NULL, NULL, forget_in_child);
    for (int number = 1; number < NSIG; number++)
        held_signals_cover(number);
    errno = saved_errno;
}

bool pagewarp_signals_are_waiting(void)
{
    return waiting.count > 0;
}

static void deliver(bool goes_on_holding)
{
    int saved_errno = errno;
    signal_bits before = block_all();
    holds = goes_on_holding;
    if (!holds)
        holding_thread = 0;
    send_again();
    (void)system_change_mask(SIG_SETMASK, before);
    errno = saved_errno;
}

void pagewarp_run_signals(void)
{
    if (holds && waiting.count > 0 && gets_through())
        deliver(true);
}

void pagewarp_release_signals(void)
{
    deliver(false);
}
