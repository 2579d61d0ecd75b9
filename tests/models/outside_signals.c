/* A model that gets signals from outside, and one that changes what its thread has. */
#include "cases.h"

#include <fenv.h>
#include <float.h>
#include <locale.h>
#include <signal.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

enum { SENT_SIGNALS = 40, LATE_HOP = 30, LAST_STATUS = 3, TIMER_MICROSECONDS = 3000 };

static volatile sig_atomic_t handled;

static bool is_late(const struct visit *visit)
{
    return visit->me == 0 && visit->hops == LATE_HOP;
}

static void say(const char *text)
{
    if (write(STDOUT_FILENO, text, strlen(text)) < 0)
        _exit(1);
}

/* ---- Another process sends numbered signals, and the events end when all have come ---- */

static void count_numbered(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    say(info->si_value.sival_int == handled++ ? "." : "?");
}

static void send_from_child(int number, int count)
{
    if (fork() != 0)
        return;
    for (int index = 0; index < count; index++) {
        usleep(index % 4 == 0 ? TIMER_MICROSECONDS : 0);
        sigqueue(getppid(), number, (union sigval){.sival_int = index});
    }
    _exit(0);
}

static void count_signals(struct visit *visit)
{
    if (is_late(visit)) {
        struct sigaction action = {.sa_sigaction = count_numbered, .sa_flags = SA_SIGINFO};
        sigaction(SIGRTMIN, &action, NULL);
        send_from_child(SIGRTMIN, SENT_SIGNALS);
    }
    if (handled == SENT_SIGNALS)
        exit(0);
}

/* ---- A handler ends the run ---- */

// NOLINTBEGIN(bugprone-signal-handler, cert-sig30-c): models do this.
static void end_run(int number)
{
    (void)number;
    say("time is up\n");
    (getenv("FLUSHES") != NULL ? exit : _exit)(LAST_STATUS);
}
// NOLINTEND(bugprone-signal-handler, cert-sig30-c)

static void start_timer(int which, int number, void (*handler)(int))
{
    signal(number, handler);
    setitimer(which, &(struct itimerval){.it_value.tv_usec = TIMER_MICROSECONDS}, NULL);
}

static void end_by_alarm(struct visit *visit)
{
    if (is_late(visit))
        start_timer(ITIMER_REAL, SIGALRM, end_run);
}

static void end_by_processor_time(struct visit *visit)
{
    if (is_late(visit))
        start_timer(ITIMER_PROF, SIGPROF, end_run);
}

static void end_by_signal_of_crashes(struct visit *visit)
{
    if (is_late(visit)) {
        signal(SIGABRT, end_run);
        send_from_child(SIGABRT, 1);
    }
}

static void do_nothing(struct visit *visit)
{
    (void)visit;
}

static void unbuffer(struct visit *visit)
{
    if (visit->me == 0)
        setvbuf(stdout, NULL, _IONBF, 0);
}

/* ---- Events wait for a handler, so the answer does not depend on when it runs ---- */

static void count(int number)
{
    (void)number;
    handled++;
}

static void wait_for_flag(struct visit *visit)
{
    if (visit->me == 0 && visit->hops == 10)
        start_timer(ITIMER_REAL, SIGALRM, count);
    if (is_late(visit)) {
        while (handled == 0)
            continue;
        mix(visit, (uint64_t)handled);
    }
}

static void raise_in_event(struct visit *visit)
{
    if (pick(40) == 0) {
        signal(SIGUSR1, count);
        raise(SIGUSR1);
    }
    mix(visit, (uint64_t)handled);
}

/* ---- What one event does to its thread holds for all later ones ---- */

static void round_in_turns(struct visit *visit)
{
    static const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TONEAREST};
    volatile double third = 1;
    if (pick(60) == 0)
        fesetround(modes[pick(3)]);
    third /= 3 + visit->now;
    mix_bytes(visit, (void *)&third, sizeof third);
}

/* The event that the watchdog interrupts must leave the mode of INIT behind. */
static void round_upward(struct visit *visit)
{
    (void)visit;
    fesetround(FE_UPWARD);
}

static void take_long_once(struct visit *visit)
{
    volatile double one = 1;
    for (clock_t start = clock(); is_late(visit) && clock() - start < CLOCKS_PER_SEC / 10;)
        for (volatile int step = 0; step < 100000;)
            step = step + 1;
    mix(visit, one + DBL_MIN > 1);
}

static void use_own_locale(struct visit *visit)
{
    if (visit->me == 0)
        uselocale(newlocale(LC_ALL_MASK, "C.UTF-8", (locale_t)0));
}

static void depend_on_locale(struct visit *visit)
{
    if (is_late(visit))
        uselocale(LC_GLOBAL_LOCALE);
    mix(visit, MB_CUR_MAX);
}

static void block_for_good(struct visit *visit)
{
    sigset_t signals;
    sigemptyset(&signals);
    if (is_late(visit))
        sigaddset(&signals, SIGUSR2);
    if (is_late(visit) || pick(30) == 0) {
        sigset_t before;
        sigprocmask(SIG_BLOCK, &signals, &before);
        mix(visit, (uint64_t)sigismember(&before, SIGUSR2));
    }
}

const struct test_case test_cases[] = {
    {.name = "unharmed", .hop = do_nothing},
    {.name = "counting", .hop = count_signals},
    {.name = "alarm", .hop = end_by_alarm, .init = unbuffer},
    {.name = "buffered_alarm", .hop = end_by_alarm},
    {.name = "processor_time", .hop = end_by_processor_time, .init = unbuffer},
    {.name = "signal_of_crashes", .hop = end_by_signal_of_crashes, .init = unbuffer},
    {.name = "waiting_for_a_flag", .hop = wait_for_flag},
    {.name = "raising", .hop = raise_in_event},
    {.name = "rounding_set_by_events", .hop = round_in_turns},
    {.name = "rounding_set_by_init", .hop = take_long_once, .init = round_upward},
    {.name = "threads_locale", .hop = depend_on_locale, .init = use_own_locale},
    {.name = "blocking_for_good", .hop = block_for_good},
    {0},
};
