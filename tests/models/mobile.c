/* Processes that move, and each way of getting them wrong. $SCENARIO chooses. */
#include <ROOT-Sim.h>
#include <pagewarp-process.h>
#include <pagewarp.h>

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#pragma weak pagewarp_pause
#pragma weak pagewarp_resume

enum { WAKE = 1, TICKET, STACK_BYTES = 16 * 1024, CROWD = 100000 };

struct host {
    unsigned number;
    unsigned tickets;
    uint64_t guest_book;
    pagewarp_process guest;
    volatile uint64_t *guests_local;
};

static const char *scenario;

static bool is(const char *name)
{
    return strcmp(scenario, name) == 0;
}

static struct host *host(void)
{
    return pagewarp_process_state();
}

static unsigned next_object(void)
{
    return (current_lp + 1) % n_prc_tot;
}

static void wait_for_handler(double delay)
{
    pagewarp_process self = pagewarp_process_self();
    ScheduleNewEvent(current_lp, pagewarp_process_now() + delay, WAKE, &self, sizeof self);
    pagewarp_process_suspend();
}

/* ---- tour ---- */

static void tourist(void *unused)
{
    (void)unused;
    char diary[64];
    char *end = diary;
    pagewarp_process name = host()->guest;
    for (unsigned leg = 0; leg < 4; leg++) {
        pagewarp_process_move(leg < 3 ? next_object() : current_lp, leg * 0.5);
        wait_for_handler(1);
        end += sprintf(end, "%u@%g ", host()->number, pagewarp_process_now());
    }
    printf("%s%s\n", diary, pagewarp_process_self() == name ? "same name" : "another name");
}

/* ---- roam: moves from deep in a chain of frames that point to each other ---- */

struct frame {
    struct frame *outer;
    uint64_t words[12];
};

static void take_a_step(void)
{
    double choice = Random();
    if (choice < 0.6)
        pagewarp_process_move((unsigned)(Random() * n_prc_tot), choice < 0.2 ? 0 : Expent(1));
    else if (choice < 0.8)
        pagewarp_process_hold(Expent(1));
    else
        wait_for_handler(Expent(1));
}

static uint64_t descend(unsigned depth, struct frame *outer)
{
    struct frame frame = {.outer = outer};
    double kept = Random();
    take_a_step();
    if (host()->number != current_lp)
        puts("the state is another object's");
    for (struct frame *each = &frame; each != NULL; each = each->outer)
        each->words[depth % 12] = each->words[depth % 12] * 31 + host()->guest_book++;
    uint64_t sum = depth > 0 ? descend(depth - 1, &frame) : 0;
    for (unsigned index = 0; index < 12; index++)
        sum = sum * 7 + frame.words[index];
    return sum ^ (uint64_t)(kept * 1e9);
}

static void roamer(void *unused)
{
    uint64_t result = descend((unsigned)(Random() * 30), NULL);
    printf("%u at %g: %" PRIx64 "\n", current_lp, pagewarp_process_now(), result);
    host()->guest_book += result;
    pagewarp_process_start_mobile(roamer, unused, result % 2 ? STACK_BYTES : 0);
}

/* ---- share: uses a global, and a block in the heap of the object where it began ---- */

static uint64_t ledger;

static void sharer(void *unused)
{
    (void)unused;
    uint64_t *purse = calloc(1, sizeof *purse);
    uint64_t *shared = is("share-global") ? &ledger : purse;
    for (unsigned step = 1;; step++) {
        take_a_step();
        host()->guest_book += step;
        if (is("share-heap") || step % 16 == 0)
            host()->guest_book += *shared = *shared * 31 + host()->guest_book;
        if (step % 20 == 0)
            printf("%u at %g: %" PRIx64 "\n", current_lp, pagewarp_process_now(),
                   host()->guest_book);
    }
}

/* ---- crowd ---- */

static void member(void *unused)
{
    (void)unused;
    for (;;) {
        pagewarp_process_move((unsigned)(Random() * n_prc_tot), Random());
        if (++host()->guest_book % 2000 == 0)
            printf("%u at %g\n", current_lp, pagewarp_process_now());
        wait_for_handler(Random());
    }
}

/* ---- early: goes wrong only if it runs before the ticket that is always there in time ---- */

__attribute__((noinline)) static unsigned recurse(unsigned long levels)
{
    volatile char frame[64];
    frame[0] = 1;
    return levels == 0 ? 0 : recurse(levels - 1) + (unsigned)frame[0];
}

static void go_wrong(void)
{
    if (strstr(scenario, "overflow") != NULL)
        recurse(-1UL);
    else if (strstr(scenario, "nowhere") != NULL)
        pagewarp_process_move(n_prc_tot, 1);
    else if (strstr(scenario, "exit") != NULL)
        exit(3);
    for (;;)
        __asm__ volatile("");
}

static void spender(void *unused)
{
    (void)unused;
    for (unsigned round = 0;; round++) {
        ScheduleNewEvent((current_lp + 2) % n_prc_tot, pagewarp_process_now() + 0.5, TICKET, NULL,
                         0);
        pagewarp_process_move(next_object(), 1);
        if (host()->tickets == 0) {
            /* Unbuffered and past the library, so that a test can tell that it came to this. */
            pagewarp_pause();
            syscall(SYS_write, STDERR_FILENO, "too early\n", 10);
            pagewarp_resume();
            go_wrong();
        }
        printf("%u spends %u of %u\n", current_lp, round, host()->tickets--);
    }
}

/* ---- mistakes ---- */

static void idle(void *unused)
{
    (void)unused;
}

static void blunderer(void *unused)
{
    (void)unused;
    uint64_t local = 0;
    if (is("negative")) {
        pagewarp_process_move(0, -1);
    } else if (is("resident")) {
        pagewarp_process_move(0, 1);
    } else if (is("local-as-argument")) {
        pagewarp_process_start(idle, &local, 0);
    } else if (is("local-as-state")) {
        SetState(&local);
    } else if (is("local-in-state")) {
        host()->guests_local = &local;
        wait_for_handler(1);
    } else if (is("resume-departed")) {
        pagewarp_process self = pagewarp_process_self();
        ScheduleNewEvent(current_lp, 1, WAKE, &self, sizeof self);
        pagewarp_process_move(next_object(), 0);
        pagewarp_process_suspend();
    } else {
        pagewarp_process_move(next_object(), 1);
        go_wrong();
    }
}

static void set_up(struct host *own)
{
    SetState(own);
    own->number = current_lp;
    if (is("roam")) {
        for (unsigned count = 0; count < 12; count++)
            pagewarp_process_start_mobile(roamer, NULL, STACK_BYTES);
    } else if (strncmp(scenario, "share-", 6) == 0) {
        for (unsigned count = 0; count < 4; count++)
            pagewarp_process_start_mobile(sharer, NULL, STACK_BYTES);
    } else if (is("crowd")) {
        for (unsigned count = 0; count < CROWD / n_prc_tot; count++)
            pagewarp_process_start_mobile(member, NULL, 0);
    } else if (strncmp(scenario, "early-", 6) == 0) {
        pagewarp_process_start_mobile(spender, NULL, STACK_BYTES);
    } else if (is("handler")) {
        pagewarp_process_move(0, 1);
    } else if (is("resident")) {
        pagewarp_process_start(blunderer, NULL, 0);
    } else if (current_lp == 0) {
        own->guest = pagewarp_process_start_mobile(is("tour") ? tourist : blunderer, NULL, 0);
    }
}

void ProcessEvent(unsigned me, simtime_t now, unsigned type, const pagewarp_process *process,
                  unsigned size, struct host *own)
{
    (void)me, (void)now, (void)size;
    if (type == INIT) {
        scenario = scenario != NULL ? scenario : getenv("SCENARIO");
        set_up(calloc(1, sizeof *own));
    } else if (type == TICKET) {
        own->tickets++;
    } else {
        if (own->guests_local != NULL)
            *own->guests_local = 1;
        pagewarp_process_resume(*process);
    }
}
