/* mprotect alone and beside a running thread, and a write fault. */
#include "tests/cores/probe/probe.h"

#include "base/clock.h"
#include "base/compiler.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/mman.h>

#define PAGE_BYTES (4 * KIB)

enum { MANY_PAGES = 64, CALLS = 40, MOST_GAPS = 1000 };
/* Between two readings of the clock, this much is an interrupt. */
enum { SHORTEST_GAP_NANOSECONDS = 250 };

static _Alignas(PAGE_BYTES) volatile char pages[MANY_PAGES + 2][PAGE_BYTES];
static atomic_bool is_watching;
static double gaps[MOST_GAPS];
static unsigned gap_count;

/* With the writes, since a hypervisor with shadow page tables takes a fault for each. */
static void close_and_open(size_t count)
{
    mprotect((void *)pages[1], count * PAGE_BYTES, PROT_READ);
    mprotect((void *)pages[1], count * PAGE_BYTES, PROT_READ | PROT_WRITE);
    for (size_t page = 1; page <= count; page++)
        pages[page][0] = 1;
}

static void protect_one(void)
{
    close_and_open(1);
}

static void protect_many(void)
{
    close_and_open(MANY_PAGES);
}

static void on_fault(int number)
{
    (void)number;
    // NOLINTNEXTLINE(bugprone-signal-handler,cert-sig30-c): a plain system call
    mprotect((void *)pages[1], PAGE_BYTES, PROT_READ | PROT_WRITE);
}

static void fault(void)
{
    mprotect((void *)pages[1], PAGE_BYTES, PROT_READ);
    pages[1][0] = 1;
}

static void *note_gaps(void *unused)
{
    is_watching = true;
    for (uint64_t before = clock_nanoseconds(); is_watching;) {
        uint64_t now = clock_nanoseconds();
        if (now - before > SHORTEST_GAP_NANOSECONDS && gap_count < MOST_GAPS)
            gaps[gap_count++] = (double)(now - before);
        before = now;
    }
    return unused;
}

void probe_protection(void)
{
    signal(SIGSEGV, on_fault);
    double pair = probe_time(protect_one, CALLS);
    probe_print("protect_call", pair / 2);
    probe_print("protect_page", (probe_time(protect_many, CALLS) - pair) / 2 / (MANY_PAGES - 1));
    probe_print("fault", probe_time(fault, CALLS) - pair);

    pthread_t neighbour = probe_start_neighbour(note_gaps);
    while (!is_watching)
        cpu_relax();
    probe_print("shootdown_first", (probe_time(protect_one, CALLS) - pair) / 2);
    is_watching = false;
    pthread_join(neighbour, NULL);
    probe_print("interrupt", probe_median(gaps, gap_count));
}
