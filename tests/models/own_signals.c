/* A model with signal handlers, masks and a signal stack of its own. */
#include "cases.h"

#include <pagewarp.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#pragma weak pagewarp_pause

enum { TABLE_WORDS = 8192 };

static char *forbidden;
static __thread sigjmp_buf way_back;
static __thread struct visit *faulting;

/* Across several pages, so that the library takes faults of its own. */
static void write_state(struct visit *visit)
{
    if (visit->kept[0] == NULL)
        visit->kept[0] = calloc(TABLE_WORDS, sizeof(uint64_t));
    mix(visit, ((uint64_t *)visit->kept[0])[pick(16) * 512] += visit->hops);
}

static void on_fault(int number, siginfo_t *info, void *context)
{
    (void)context;
    write_state(faulting);
    mix(faulting, number + ((char *)info->si_addr - forbidden));
    siglongjmp(way_back, 1);
}

static void install_handler(struct visit *visit)
{
    if (visit->me != 0)
        return;
    forbidden = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    sigaltstack(&(stack_t){.ss_sp = malloc(32768), .ss_size = 32768}, NULL);
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigfillset(&action.sa_mask);
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGSEGV, NULL, &action);
    mix(visit, action.sa_sigaction == on_fault);
}

static void probe(struct visit *visit)
{
    write_state(visit);
    faulting = visit;
    if (pick(10) == 0 && sigsetjmp(way_back, 1) == 0)
        *(volatile char *)(forbidden + pick(4096)) = 1;
}

// NOLINTBEGIN(bugprone-signal-handler, cert-sig30-c): models do this.
static void last_words(int number)
{
    printf("signal %d\n", number);
    exit(3);
}
// NOLINTEND(bugprone-signal-handler, cert-sig30-c)

__attribute__((constructor)) static void prepare_before_main(void)
{
    sigset_t all;
    sigfillset(&all);
    if (strcmp(getenv("CASE"), "blocked_from_the_start") == 0)
        sigprocmask(SIG_BLOCK, &all, NULL);
    if (strcmp(getenv("CASE"), "handler_before_main") == 0)
        signal(SIGSEGV, last_words);
}

static void install_last_words(struct visit *visit)
{
    (void)visit;
    signal(SIGSEGV, last_words);
}

static void crash_at_last(struct visit *visit)
{
    write_state(visit);
    if (visit->me == 2 && visit->hops == 30)
        *(volatile char *)forbidden = 1;
}

static void block_for_a_while(struct visit *visit)
{
    sigset_t all;
    sigset_t before;
    sigset_t during;
    sigfillset(&all);
    if (pick(10) != 0) {
        write_state(visit);
        return;
    }
    pthread_sigmask(SIG_SETMASK, &all, &before);
    write_state(visit);
    sigprocmask(SIG_SETMASK, &before, &during);
    mix(visit, 2 * sigismember(&before, SIGSEGV) + sigismember(&during, SIGSEGV));
}

/* Holds the watchdog's signal off, as a long system call does, and prints how many came. */
static void count_alarms(struct visit *visit)
{
    enum { HELD_MILLISECONDS = 150 };
    if (visit->me != 0 || visit->hops != 5)
        return;
    pagewarp_pause(); /* or these calls would wait for their turn */
    uint64_t alarm = UINT64_C(1) << (PAGEWARP_INTERRUPT_SIGNAL - 1);
    syscall(SYS_rt_sigprocmask, SIG_BLOCK, &alarm, NULL, sizeof alarm);
    for (sigset_t pending = {0}; !sigismember(&pending, PAGEWARP_INTERRUPT_SIGNAL);)
        sigpending(&pending);
    for (clock_t start = clock(); clock() - start < HELD_MILLISECONDS * CLOCKS_PER_SEC / 1000;)
        continue;
    char line[] = "alarms: 0\n";
    while (syscall(SYS_rt_sigtimedwait, &alarm, NULL, &(struct timespec){0}, sizeof alarm) > 0)
        line[8] += line[8] < '9';
    syscall(SYS_write, STDERR_FILENO, line, strlen(line));
    syscall(SYS_exit_group, 0);
}

const struct test_case test_cases[] = {
    {.name = "probing", .hop = probe, .init = install_handler},
    {.name = "handler_in_init", .hop = crash_at_last, .init = install_last_words},
    {.name = "handler_before_main", .hop = crash_at_last},
    {.name = "blocked_from_the_start", .hop = write_state},
    {.name = "blocked_in_events", .hop = block_for_a_while},
    {.name = "counting_alarms", .hop = count_alarms},
    {0},
};
