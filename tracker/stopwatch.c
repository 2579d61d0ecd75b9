/* Times each operation a few times and keeps the medians, which a noisy neighbour does not move. */
#include "tracker/stopwatch.h"

#include "base/clock.h"
#include "base/compiler.h"
#include "base/machine.h"
#include "base/system_memory.h"
#include "tracker/faults.h"
#include "tracker/signals.h"

#include <string.h>

/* Few, because other threads wait for the result, and a fresh page can cost as much as a fault. */
enum { SAMPLES = 7, PAGES = 8 };

struct samples {
    double ascending[SAMPLES];
    size_t count;
};

static void add_since(struct samples *samples, uint64_t start)
{
    double value = (double)(clock_nanoseconds() - start);
    size_t place = samples->count++;
    for (; place > 0 && samples->ascending[place - 1] > value; place--)
        samples->ascending[place] = samples->ascending[place - 1];
    samples->ascending[place] = value;
}

static double median(const struct samples *samples)
{
    return samples->ascending[samples->count / 2];
}

/* In a real run, a page's image has left the cache by the time it is used. */
static void evict(const char *start, size_t size)
{
    for (const char *line = start; line < start + size; line += CACHE_LINE) {
#if defined(__x86_64__)
        __builtin_ia32_clflush(line);
#elif defined(__aarch64__)
        __asm__ volatile("dc civac, %0" : : "r"(line) : "memory");
#endif
    }
    /* A fence of C's orders loads and stores, and need not wait for these. */
#if defined(__x86_64__)
    __builtin_ia32_mfence();
#elif defined(__aarch64__)
    __asm__ volatile("dsb ish" : : : "memory");
#endif
}

static void measure_copies(struct pagewarp_costs *costs, const char *source, char *images)
{
    struct samples copying = {0};
    struct samples comparing = {0};
    size_t page = costs->page_bytes;
    while (copying.count < SAMPLES) {
        evict(images, PAGES * page);
        uint64_t start = clock_nanoseconds();
        for (size_t at = 0; at < PAGES * page; at += page)
            memcpy(images + at, source + at, page);
        add_since(&copying, start);

        evict(images, PAGES * page);
        start = clock_nanoseconds();
        for (size_t at = 0; at < PAGES * page; at += page) {
            volatile int difference = memcmp(images + at, source + at, page);
            (void)difference;
        }
        add_since(&comparing, start);
    }
    /* A coarse clock may see no time pass. */
    costs->copy_page = MAX_OF(median(&copying) / PAGES, 1);
    costs->compare_page = MAX_OF(median(&comparing) / PAGES, 1);
}

/* Protects the pages and writes to each. Unless the write is to fault, they are opened first. The
 * writes are timed too, since a hypervisor with shadow page tables takes a fault for each. */
static bool time_protection(char *start, size_t size, size_t page, bool faults,
                            struct samples *samples)
{
    uint64_t began = clock_nanoseconds();
    if (!system_protect(start, size, ACCESS_READ) ||
        (!faults && !system_protect(start, size, ACCESS_WRITE)))
        return false;
    for (size_t at = 0; at < size; at += page)
        ((volatile char *)start)[at] = 1;
    add_since(samples, began);
    return true;
}

static bool measure_protection(struct pagewarp_costs *costs, char *pages)
{
    struct samples one = {0};
    struct samples many = {0};
    struct samples faulting = {0};
    size_t page = costs->page_bytes;
    while (one.count < SAMPLES)
        if (!time_protection(pages, page, page, false, &one) ||
            !time_protection(pages, PAGES * page, page, false, &many) ||
            !time_protection(pages, page, page, true, &faulting))
            return false;

    double pair = MAX_OF(median(&one), 1);
    costs->protect_call = pair / 2;
    costs->protect_page = MAX_OF(median(&many) - pair, 0) / 2 / (PAGES - 1);
    /* A difference of two noisy figures; a signal costs at least a part of a system call. */
    costs->fault = MAX_OF(median(&faulting) - pair, costs->protect_call / 4);
    return true;
}

bool stopwatch_measure(struct pagewarp_costs *costs)
{
    size_t page = costs->page_bytes = machine_page_bytes();
    size_t half = PAGES * page;
    if (!signals_install())
        return false;
    char *buffer = system_map(2 * half);
    if (buffer == NULL)
        return false;
    signals_prepare_thread();
    memset(buffer, 1, 2 * half);
    measure_copies(costs, buffer, buffer + half);
    /* In the middle, so that each call splits or joins mappings as it does in an area. */
    faults_set_probe(buffer + page, page);
    bool worked = measure_protection(costs, buffer + page);
    faults_set_probe(NULL, 0);
    system_unmap(buffer, 2 * half);
    return worked;
}
