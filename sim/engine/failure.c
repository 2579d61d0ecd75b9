/* A model's mistakes, crashes and calls of exit. */
#include "sim/engine/failure.h"

#include "sim/engine/simulation.h"
#include "sim/report/report.h"

#include <signal.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#define EVENT_FORMAT "object %u at time %.15g, event type %u"
#define EVENT_VALUES execution.object, execution.now, execution.type

static const char *(*explain_crash)(const void *fault_address);
static pid_t own_process;

void execution_explain_crashes(const char *(*explain)(const void *fault_address))
{
    explain_crash = explain;
}

void execution_fail(const char *format, ...)
{
    if (execution.vars != NULL && execution.kind != EXECUTION_FINAL)
        simulation.withdraw();
    library_pause();
    char cause[512];
    va_list values;
    va_start(values, format);
    (void)vsnprintf(cause, sizeof cause, format, values);
    va_end(values);
    if (execution.vars == NULL)
        message_fatal("%s", cause);
    message_fatal(EVENT_FORMAT ": %s", EVENT_VALUES, cause);
}

static bool is_in_own_event(void)
{
    return execution.vars != NULL && getpid() == own_process;
}

static void on_crash(int number, siginfo_t *info, void *machine_context)
{
    (void)machine_context;
    if (is_in_own_event()) {
        library_pause();
        /* Not safe in general, but the process is lost anyway and its output need not be. */
        (void)fflush(NULL); // NOLINT(bugprone-signal-handler)
        const char *cause =
            explain_crash && number == SIGSEGV ? explain_crash(info->si_addr) : NULL;
        if (cause != NULL)
            execution_fail("%s", cause);
        message_error(EVENT_FORMAT ": %s (SIG%s)", EVENT_VALUES, sigdescr_np(number),
                      sigabbrev_np(number));
        execution.vars = NULL;
    }
    /* A model's handler may have passed the signal on to this one. */
    (void)signal(number, SIG_DFL);
    if (info->si_code <= 0 || number == SIGTRAP)
        (void)raise(number);
}

static void on_model_exit(int status, void *unused)
{
    (void)unused;
    if (!is_in_own_event())
        return;
    execution.vars = NULL;
    if (library_is_loaded())
        (void)pagewarp_leave();
    (void)fflush(NULL);
    (status == 0 ? message_info : message_error)(EVENT_FORMAT ": the model called exit(%d)",
                                                 EVENT_VALUES, status);
    simulation.ending = ENDING_EXIT;
    struct run_totals totals;
    simulation_total(&totals);
    if (!report_finish(&totals) && status == 0)
        _exit(1);
}

void failure_install_handlers(void)
{
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT};
    static char signal_stack[64 * KIB];
    if (own_process != 0)
        return;
    own_process = getpid();
    (void)on_exit(on_model_exit, NULL);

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
