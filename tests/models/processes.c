/* Processes at work, and each way of getting them wrong. $SCENARIO chooses. */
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

#pragma weak pagewarp_pause
#pragma weak pagewarp_resume

enum { POKE = 1, TICKET, LOAN, STACK_BYTES = 16 * 1024, MOST_LENDERS = 16 };

struct loan {
    volatile uint64_t *address;
    uint64_t lender;
};

struct state {
    pagewarp_process sleeper;
    uint64_t *sleepers_local;
    unsigned tickets;
};

static const char *scenario;

static bool is(const char *name)
{
    return strcmp(scenario, name) == 0;
}

/* ---- order ---- */

static void say(const char *text)
{
    printf("%g %s\n", pagewarp_process_now(), text);
}

static void first(void *argument)
{
    ((struct state *)argument)->sleeper = pagewarp_process_self();
    say("first suspends");
    pagewarp_process_suspend();
    say("first is resumed");
    pagewarp_process_hold(0.5);
    say("first returns");
}

static void third(void *argument)
{
    say(argument);
}

static void second(void *argument)
{
    say("second holds");
    pagewarp_process_hold(2);
    pagewarp_process_resume(((struct state *)argument)->sleeper);
    pagewarp_process_start(third, "third runs", 0);
    say("second ends");
    pagewarp_process_end();
}

/* ---- churn: locals at many depths, stacks of many sizes, pointers into other stacks ---- */

static uint64_t descend(unsigned depth, uint64_t seed)
{
    volatile uint64_t local[16];
    for (unsigned index = 0; index < 16; index++)
        local[index] = seed * (index + 3);
    double kept = Random();
    errno = 0;
    pagewarp_process_hold((double)(int)(kept * 3));
    if (strtol("99999999999999999999", NULL, 10) < 0 || errno != ERANGE)
        puts("errno is another thread's");
    local[seed % 16] += depth > 0 ? descend(depth - 1, seed * 31 + 7) : current_lp;
    return local[seed % 16] ^ local[depth] ^ (uint64_t)(kept * 1e9);
}

static void worker(void *argument)
{
    uint64_t *seed = argument;
    uint64_t result = descend((unsigned)(*seed % 6), *seed);
    free(seed);
    printf("%u at %g: %" PRIx64 "\n", current_lp, pagewarp_process_now(), result);
    ScheduleNewEvent((unsigned)(Random() * n_prc_tot), pagewarp_process_now() + Random(), POKE,
                     &result, sizeof result);
}

static void sleeper(void *argument)
{
    struct state *state = argument;
    uint64_t local = 0;
    state->sleepers_local = &local;
    for (unsigned wakes = 0;; wakes++) {
        state->sleeper = pagewarp_process_self();
        pagewarp_process_suspend();
        printf("%u woke %u times: %" PRIx64 "\n", current_lp, wakes, local);
    }
}

static void poke(struct state *state, uint64_t value)
{
    uint64_t *seed = malloc(sizeof *seed);
    *seed = value;
    pagewarp_process_start(worker, seed, STACK_BYTES + value % 5 * 5000);
    if (state->sleeper != 0) {
        *state->sleepers_local += value;
        pagewarp_process_resume(state->sleeper);
        state->sleeper = 0;
    }
}

/* ---- lend: the next object adds to a local variable, whose address it gets in one of three ways
 * ---- */

static volatile uint64_t *lent[MOST_LENDERS];

static void lender(void *unused)
{
    (void)unused;
    volatile uint64_t local = 0;
    volatile uint64_t *address = NULL;
    for (unsigned round = 0; round < 150; round++) {
        if (round == 50 && !is("lend-nothing"))
            *(is("lend-global") ? &lent[current_lp] : &address) = &local;
        struct loan loan = {address, current_lp};
        ScheduleNewEvent((current_lp + 1) % n_prc_tot, pagewarp_process_now() + Random(), LOAN,
                         &loan, is("lend-word") ? sizeof loan.address : sizeof loan);
        pagewarp_process_hold(1);
        printf("%u has %" PRIu64 "\n", current_lp, local);
    }
}

static void borrow(const struct loan *loan)
{
    volatile uint64_t *address = is("lend-global") ? lent[loan->lender] : loan->address;
    if (address != NULL)
        *address += (uint64_t)(Random() * 100);
}

/* ---- roomy: large stacks that are hardly used ---- */

static void lodger(void *unused)
{
    (void)unused;
    for (unsigned round = 0; round < 100; round++)
        pagewarp_process_hold(1);
}

/* ---- overflows ---- */

__attribute__((noinline)) static unsigned recurse(unsigned long levels, size_t frame_bytes)
{
    volatile char frame[frame_bytes];
    frame[0] = 1;
    return levels == 0 ? 0 : recurse(levels - 1, frame_bytes) + (unsigned)frame[0];
}

__attribute__((noinline)) static void overflow_slightly(void)
{
    volatile char frame[STACK_BYTES + 256];
    for (size_t index = 0; index < sizeof frame; index++)
        frame[index] = 1;
}

static void overflow(void)
{
    if (strstr(scenario, "slight") != NULL)
        overflow_slightly();
    else if (strstr(scenario, "deep") != NULL)
        recurse(STACK_BYTES / 100, 128);
    else
        recurse(-1UL, strstr(scenario, "leaping") != NULL ? 3000 : 64);
}

/* Overflows only if it runs before the ticket that is always there in time. */
static void spender(void *argument)
{
    struct state *state = argument;
    for (unsigned round = 0;; round++) {
        ScheduleNewEvent((current_lp + 1) % n_prc_tot, pagewarp_process_now() + 0.5, TICKET, NULL,
                         0);
        pagewarp_process_hold(1);
        if (state->tickets == 0) {
            /* Unbuffered and past the library, so that a test can tell that it came to this. */
            pagewarp_pause();
            syscall(SYS_write, STDERR_FILENO, "too early\n", 10);
            pagewarp_resume();
            overflow();
        }
        printf("%u spends %u of %u\n", current_lp, round, state->tickets--);
    }
}

/* ---- mistakes ---- */

static void idle(void *argument)
{
    if (argument != NULL)
        pagewarp_process_hold(100);
}

static void blunderer(void *argument)
{
    pagewarp_process holding = pagewarp_process_start(idle, argument, 0);
    pagewarp_process ended = pagewarp_process_start(idle, NULL, 0);
    pagewarp_process_hold(1);
    pagewarp_process ready = pagewarp_process_start(idle, NULL, 0);
    say("before");
    if (is("negative"))
        pagewarp_process_hold(-1);
    else if (is("tiny"))
        pagewarp_process_start(idle, NULL, 100);
    else if (is("no-body"))
        pagewarp_process_start(NULL, NULL, 0);
    else if (is("vast"))
        for (;;)
            pagewarp_process_start(idle, NULL, (size_t)1 << 30);
    else if (is("null"))
        *(volatile int *)((struct state *)argument)->sleepers_local = 1;
    else if (strncmp(scenario, "resume-", 7) == 0)
        pagewarp_process_resume(is("resume-holding") ? holding
                                : is("resume-ended") ? ended
                                : is("resume-ready") ? ready
                                                     : 0);
    else
        overflow();
}

static void leaver(void *unused)
{
    (void)unused;
    pagewarp_process_hold(1.5);
    say("leaving");
    exit(7);
}

/* Often enough for jemalloc to read the clock into this stack. */
static void allocator(void *unused)
{
    (void)unused;
    size_t times = is("allocate-much") ? 5000 : 1;
    for (unsigned round = 0; round < 4 && pagewarp_pause && pagewarp_resume; round++) {
        pagewarp_process_hold(1);
        pagewarp_pause();
        for (size_t count = 0; count < times; count++) {
            void *volatile memory = malloc(100000);
            free(memory);
        }
        pagewarp_resume();
    }
}

static void set_up(struct state *state)
{
    SetState(state);
    if (is("order")) {
        pagewarp_process_start(first, state, 0);
        pagewarp_process_start(second, state, 0);
        say(pagewarp_process_self() == 0 ? "handler" : "handler with a name");
    } else if (is("churn")) {
        pagewarp_process_start(sleeper, state, 0);
        for (uint64_t count = 0; count < 4; count++)
            poke(state, current_lp * 4 + count);
    } else if (strncmp(scenario, "lend-", 5) == 0 && current_lp < MOST_LENDERS) {
        pagewarp_process_start(lender, NULL, 0);
    } else if (is("roomy")) {
        pagewarp_process_start(lodger, NULL, (size_t)4 << 20);
        pagewarp_process_start_mobile(lodger, NULL, (size_t)4 << 20);
    } else if (strncmp(scenario, "allocate-", 9) == 0) {
        pagewarp_process_start(allocator, NULL, 0);
    } else if (is("exit")) {
        pagewarp_process_start(leaver, NULL, PAGEWARP_PROCESS_STACK_MIN);
    } else if (is("handler-holds")) {
        pagewarp_process_hold(1);
    } else {
        bool early = strncmp(scenario, "early-", 6) == 0;
        pagewarp_process_start(early ? spender : blunderer, state, STACK_BYTES);
    }
}

void ProcessEvent(unsigned me, simtime_t now, unsigned type, const uint64_t *value, unsigned size,
                  struct state *state)
{
    (void)me, (void)now, (void)size;
    if (type == INIT) {
        scenario = getenv("SCENARIO");
        set_up(calloc(1, sizeof *state));
    } else if (type == POKE) {
        poke(state, *value);
    } else if (type == LOAN) {
        borrow((const struct loan *)value);
    } else if (type == TICKET) {
        state->tickets++;
    }
}

bool OnGVT(unsigned me, const struct state *state)
{
    (void)me, (void)state;
    return false;
}
