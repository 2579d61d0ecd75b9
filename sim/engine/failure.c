/* A model's mistakes, crashes and calls of exit. */
#include "sim/engine/failure.h"

#include "base/signal_names.h"
#include "base/system_calls.h"
#include "sim/engine/outside_calls.h"
#include "sim/engine/report/report.h"
#include "sim/engine/simulation.h"

#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <unistd.h>

static const char *(*explain_crash)(const void *fault_address);
static pid_t own_process;
static THREAD_LOCAL bool is_running;

void execution_explain_crashes(const char *(*explain)(const void *fault_address))
{
    explain_crash = explain;
}

struct failure_line {
    char text[768];
};

/* The cause, with the event that is running. */
static struct failure_line failure_line(const char *cause)
{
    struct failure_line line;
    char sender[48] = "";
    /* INIT and its counterpart, which nobody sends, come before and after the run. */
    if (is_running || execution.kind != EXECUTION_FINAL)
        (void)snprintf(sender, sizeof sender, "; the event came from object %u", execution.sender);
    (void)snprintf(line.text, sizeof line.text, "object %u at time %.15g, event type %u: %s%s",
                   execution.object, execution.now, execution.type, cause, sender);
    return line;
}

void execution_fail(const char *format, ...)
{
    if (execution_may_be_undone())
        simulation.withdraw();
    library_pause();
    char cause[512];
    va_list values;
    va_start(values, format);
    (void)vsnprintf(cause, sizeof cause, format, values);
    va_end(values);
    message_fatal("%s", execution.vars == NULL ? cause : failure_line(cause).text);
}

/* The kernel sends these two for a key and for a limit. */
static bool comes_from_outside(const siginfo_t *info)
{
    return info->si_signo == SIGQUIT || info->si_signo == SIGXCPU ||
           (info->si_code <= 0 && info->si_pid != own_process);
}

/* Flushing is not safe in general, but the process is lost anyway and its output need not be. */
// NOLINTBEGIN(bugprone-signal-handler, cert-sig30-c)
static void explain_failed_event(const siginfo_t *info)
{
    (void)fflush(NULL);
    const char *cause =
        explain_crash && info->si_signo == SIGSEGV ? explain_crash(info->si_addr) : NULL;
    if (cause != NULL)
        execution_fail("%s", cause);
    message_error("%s", failure_line(signal_description(info->si_signo)).text);
}

/* Other threads are still at work, and may hold a stream for good. */
static void explain_other_crash(const siginfo_t *info)
{
    if (ftrylockfile(stdout) == 0) {
        (void)fflush(stdout);
        funlockfile(stdout);
    }
    const char *where = comes_from_outside(info) ? "a signal from outside ends the run"
                        : system_thread_id() == own_process
                            ? "outside any event"
                            : "outside any event, in another thread";
    message_error("%s: %s", where, signal_description(info->si_signo));
}
// NOLINTEND(bugprone-signal-handler, cert-sig30-c)

static void explain(const siginfo_t *info)
{
    static atomic_bool has_explained;
    library_pause();
    if (getpid() == own_process && !atomic_exchange(&has_explained, true)) {
        if (execution.vars != NULL && !comes_from_outside(info))
            explain_failed_event(info);
        else
            explain_other_crash(info);
    }
    execution.vars = NULL;
}

static void on_crash(int number, siginfo_t *info, void *machine_context)
{
    (void)machine_context;
    explain(info);
    if (library_is_loaded())
        pagewarp_include_in_core();
    /* A model's handler may have passed the signal on to this one. */
    (void)signal(number, SIG_DFL);
    /* A faulting instruction runs again, and ends the process where a debugger expects it. */
    if (info->si_code <= 0 || comes_from_outside(info) || number == SIGTRAP || number == SIGSYS)
        (void)raise(number);
}

static void report_exit(int status)
{
    void (*print)(const char *, ...) = status == 0 ? message_info : message_error;
    char cause[48];
    (void)snprintf(cause, sizeof cause, "the model called exit(%d)", status);
    if (execution.vars != NULL)
        print("%s", failure_line(cause).text);
    else
        print("outside any event: %s", cause);
}

/* Between two events, only a signal's handler can call exit on the engine's thread. */
static void on_model_exit(int status, void *unused)
{
    (void)unused;
    if (getpid() != own_process || (execution.vars == NULL && !is_running))
        return;
    if (library_is_loaded())
        (void)pagewarp_leave();
    (void)fflush(NULL);
    report_exit(status);
    execution.vars = NULL;
    is_running = false;
    simulation.ending = ENDING_EXIT;
    struct run_totals totals;
    simulation_total(&totals);
    if (!report_finish(&totals) && status == 0)
        _exit(1);
}

void failure_note_running(bool runs_events)
{
    is_running = runs_events;
}

void failure_adopt_process(void)
{
    own_process = getpid();
}

void failure_install_handlers(void)
{
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE,  SIGILL, SIGTRAP,
                                  SIGABRT, SIGSYS, SIGQUIT, SIGXCPU};
    static char signal_stack[64 * KIB];
    if (own_process != 0)
        return;
    own_process = getpid();
    (void)on_exit(on_model_exit, NULL);
    if (library_is_loaded())
        pagewarp_on_crash(explain);

    stack_t stack;
    if (sigaltstack(NULL, &stack) == 0 && (stack.ss_flags & SS_DISABLE))
        (void)sigaltstack(&(stack_t){.ss_sp = signal_stack, .ss_size = sizeof signal_stack}, NULL);
    struct sigaction ours = {.sa_sigaction = on_crash,
                             .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESETHAND | SA_NODEFER};
    for (size_t index = 0; index < COUNT_OF(crashes); index++) {
        struct sigaction earlier;
        if (sigaction(crashes[index], NULL, &earlier) == 0 && earlier.sa_handler == SIG_DFL)
            (void)sigaction(crashes[index], &ours, NULL);
    }
}
