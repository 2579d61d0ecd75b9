/* Models with the mistakes that PAGEWARP_CHECK looks for. */
#include "cases.h"

#include <pagewarp.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#pragma weak pagewarp_pause
#pragma weak pagewarp_resume

unsigned total_hops;
static __thread unsigned hops_of_thread;
static unsigned reports_written;

static void globals(struct visit *visit)
{
    static double latest[4];
    mix(visit, ++total_hops + ++hops_of_thread + (uint64_t)latest[2]);
    if (visit->me == 5)
        latest[2] = visit->now;
}

static void global_in_turn(struct visit *visit)
{
    if (pick(10) != 0)
        return;
    fclose(fopen("/dev/null", "w"));
    mix(visit, ++reports_written);
}

static void clock_reading(struct visit *visit)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    for (long draws = visit->me == 4 ? now.tv_nsec / 100 % 16 : 0; draws > 0; draws--)
        (void)Random();
}

static void announce_block(struct visit *visit)
{
    visit->kept[0] = calloc(1, 1 << 16);
    if (visit->me == 1)
        fprintf(stderr, "target %p\n", (void *)((char *)visit->kept[0] + 40000));
}

/* The kernel writes for a debugger even where the process itself may not, so no mode sees it.
 * While paused, the calls do not wait for their turn. */
static void unseen_write(struct visit *visit)
{
    if (visit->me != 1 || visit->hops != 5)
        return;
    if (pagewarp_pause != NULL)
        pagewarp_pause();
    long memory = syscall(SYS_openat, -1, "/proc/self/mem", 1);
    syscall(SYS_pwrite64, memory, "x", 1, (char *)visit->kept[0] + 40000);
    syscall(SYS_close, memory);
    if (pagewarp_resume != NULL)
        pagewarp_resume();
}

const struct test_case test_cases[] = {
    {.name = "globals", .hop = globals},
    {.name = "global_in_turn", .hop = global_in_turn},
    {.name = "clock_reading", .hop = clock_reading},
    {.name = "unseen_write", .hop = unseen_write, .init = announce_block},
    {0},
};
