/* The front handler. libsigsegv gets the write faults in watched memory. It neither chains nor
 * hands on the signal's context, and its signal stack serves one thread, so the rest is here. */
#include "tracker/signals.h"

#include "allocator/areas.h"
#include "base/machine.h"
#include "base/signal_context.h"
#include "base/system_calls.h"
#include "base/system_memory.h"
#include "base/thread_state.h"
#include "tracker/context.h"
#include "tracker/crash.h"
#include "tracker/faults.h"
#include "tracker/outsiders.h"
#include "tracker/resuming.h"
#include "tracker/traps.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <sigsegv.h>
#include <unistd.h>

#define SIGNAL_STACK_BYTES (256 * KIB)

static const int fronted[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, SIGSYS};

static int (*real_sigaction)(int, const struct sigaction *, struct sigaction *);
static struct sigaction program_actions[NSIG];
static struct sigaction libsigsegv_action;
static atomic_bool installed;
static const char *flaw_in_resuming;
static pthread_key_t stack_key;
static THREAD_LOCAL bool fault_resolved;

/* Always claims the fault: on a refusal libsigsegv would take every handler down. */
static int on_write_fault(void *address, int serious)
{
    (void)serious;
    fault_resolved = faults_resolve(address);
    return 1;
}

static void run_program_handler(int number, siginfo_t *info, void *machine_context)
{
    struct sigaction action = program_actions[number];
    if (action.sa_flags & SA_RESETHAND)
        program_actions[number] = (struct sigaction){.sa_handler = SIG_DFL};
    signals_keep_deliverable(&action.sa_mask);
    (void)system_change_mask(SIG_BLOCK, signal_bits_of(&action.sa_mask));
    if (action.sa_flags & SA_SIGINFO)
        action.sa_sigaction(number, info, machine_context);
    else
        action.sa_handler(number);
}

static _Noreturn void refuse_to_resume(void)
{
    context_pause();
    message_fatal(
        "%s; run the program sequentially, or with PAGEWARP_MODE=full PAGEWARP_SHARED=all, "
        "which protects nothing",
        flaw_in_resuming);
}

/* Also resolves it. */
static bool is_our_fault(siginfo_t *info, void *machine_context)
{
    if (info->si_signo != SIGSEGV || info->si_code != SEGV_ACCERR)
        return false;
    bool traps = context.traps;
    context_set_traps(false);
    fault_resolved = false;
    if (faults_watch(info->si_addr)) {
        if (!areas_contain(info->si_addr))
            outsiders_note_code(signal_context_instruction(machine_context));
        libsigsegv_action.sa_sigaction(SIGSEGV, info, machine_context);
    }
    if (fault_resolved && flaw_in_resuming != NULL)
        refuse_to_resume();
    context_set_traps(traps);
    return fault_resolved;
}

static void on_signal(int number, siginfo_t *info, void *machine_context)
{
    int saved_errno = errno;
    /* An engine's hook may run events from here. */
    float_modes_take_from(machine_context);
    if (traps_resolve(info, machine_context) || is_our_fault(info, machine_context)) {
        errno = saved_errno;
        return;
    }

    bool traps = context.traps;
    context_set_traps(false);
    bool from_instruction = info->si_code > 0;
    bool is_own = from_instruction || info->si_pid == getpid();
    if (is_own)
        context_irrevocable(PAGEWARP_IRREVOCABLE_FAILURE);
    void (*handler)(int) = program_actions[number].sa_handler;
    if (handler != SIG_DFL && handler != SIG_IGN) {
        /* What another process sends is no part of work that may be undone. */
        bool pauses = !is_own && context_is_speculative();
        context_set_traps(traps);
        if (pauses)
            context_pause();
        run_program_handler(number, info, machine_context);
        if (pauses)
            context_resume();
    } else if (handler == SIG_DFL || from_instruction) {
        real_sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
        crash_prepare(info);
        /* A faulting instruction runs again and ends the process where a debugger expects it. */
        if (!from_instruction || number == SIGTRAP || number == SIGSYS)
            (void)system_signal_thread(system_thread_id(), number);
    }
    context_set_traps(traps);
    errno = saved_errno;
}

static void release_signal_stack(void *mapping)
{
    stack_t current;
    size_t guard = machine_page_bytes();
    if (system_change_signal_stack(NULL, &current) == 0 && current.ss_sp == (char *)mapping + guard)
        system_change_signal_stack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
    system_unmap(mapping, guard + SIGNAL_STACK_BYTES);
}

bool signals_install(void)
{
    if (installed)
        return true;
    real_sigaction = (__typeof__(real_sigaction))dlsym(RTLD_NEXT, "sigaction");
    if (real_sigaction == NULL || pthread_key_create(&stack_key, release_signal_stack) != 0)
        return false;
    for (size_t index = 0; index < COUNT_OF(fronted); index++)
        real_sigaction(fronted[index], NULL, &program_actions[fronted[index]]);
    if (sigsegv_install_handler(on_write_fault) != 0)
        return false;
    real_sigaction(SIGSEGV, NULL, &libsigsegv_action);

    /* SA_NODEFER: the hook leaves by a jump, and a program's handler may write tracked pages. */
    struct sigaction front = {.sa_sigaction = on_signal,
                              .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART};
    for (size_t index = 0; index < COUNT_OF(fronted); index++)
        real_sigaction(fronted[index], &front, NULL);
    real_sigaction(SIGSYS, NULL, &front);
    traps_prepare((void *)front.sa_restorer);
    installed = true;
    crash_greet_debugger();

    /* Handlers from before the start may block our signals while they write an object's memory. */
    for (int number = 1; number < NSIG; number++) {
        struct sigaction action;
        if (real_sigaction(number, NULL, &action) == 0 &&
            (sigismember(&action.sa_mask, SIGSEGV) || sigismember(&action.sa_mask, SIGSYS))) {
            signals_keep_deliverable(&action.sa_mask);
            real_sigaction(number, &action, NULL);
        }
    }
    signals_prepare_thread();
    flaw_in_resuming = resuming_find_flaw();
    return true;
}

bool signals_has_stack(void)
{
    return installed && pthread_getspecific(stack_key) != NULL;
}

void signals_prepare_thread(void)
{
    signal_bits ours = signal_bit(PAGEWARP_INTERRUPT_SIGNAL);
    for (size_t index = 0; index < COUNT_OF(fronted); index++)
        ours |= signal_bit(fronted[index]);
    (void)system_change_mask(SIG_UNBLOCK, ours);

    /* A stack of the program's will not do, since it may come to be write-protected. */
    if (signals_has_stack())
        return;
    size_t guard = machine_page_bytes();
    char *mapping = system_map_stack(guard + SIGNAL_STACK_BYTES);
    if (mapping == NULL)
        message_fatal("out of address space for a thread's signal stack");
    (void)system_protect(mapping, guard, ACCESS_NONE);
    system_change_signal_stack(&(stack_t){.ss_sp = mapping + guard, .ss_size = SIGNAL_STACK_BYTES},
                               NULL);
    (void)pthread_setspecific(stack_key, mapping);
}

bool signals_is_fronted(int number)
{
    for (size_t index = 0; index < COUNT_OF(fronted); index++)
        if (fronted[index] == number)
            return installed;
    return false;
}

void signals_exchange_program_action(int number, const struct sigaction *action,
                                     struct sigaction *previous)
{
    struct sigaction earlier = program_actions[number];
    if (action != NULL)
        program_actions[number] = *action;
    if (previous != NULL)
        *previous = earlier;
}

void signals_keep_deliverable(sigset_t *set)
{
    if (!installed)
        return;
    for (size_t index = 0; index < COUNT_OF(fronted); index++)
        sigdelset(set, fronted[index]);
    sigdelset(set, PAGEWARP_INTERRUPT_SIGNAL);
}
