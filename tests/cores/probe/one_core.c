/* What a thread does by itself. */
#include "tests/cores/probe/probe.h"

#include "base/clock.h"
#include "base/compiler.h"
#include "sim/models/work.h"

#include <jemalloc/jemalloc.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Source and copy together outgrow a core's own caches, as the states of a real run do. */
#define BUFFER_BYTES (2 * MIB)
#define PAGE_BYTES (4 * KIB)

enum { WORK_MICROSECONDS = 4 };

static volatile uint64_t sink = 1;
static char line[128];
static FILE *file;

/* clang-format off */
static void update(void) { static atomic_uint counter; counter++; }
static void work(void) { sink = work_for(WORK_MICROSECONDS, sink); }
static void read_ticks(void) { sink = clock_ticks(); }
static void read_clock(void) { sink = clock_nanoseconds(); }
static void relax(void) { cpu_relax(); }
static void allocate(void) { dallocx(mallocx(200, 0), 0); }
static void call_kernel(void) { getppid(); }
static void yield(void) { sched_yield(); }
static void output(void) { fwrite(line, 1, strlen(line), file); }
/* clang-format on */

static void copy_pages(void)
{
    static char buffers[2][BUFFER_BYTES];
    if (buffers[0][0] == 0)
        memset(buffers, 1, sizeof buffers);
    volatile size_t page = PAGE_BYTES;
    for (size_t at = 0; at < BUFFER_BYTES; at += page)
        memcpy(buffers[1] + at, buffers[0] + at, page);
    sink = (uint64_t)buffers[1][sink % BUFFER_BYTES];
}

static void format(void)
{
    sink = sink * 0x9E3779B97F4A7C15U + 1;
    snprintf(line, sizeof line, "object %lu time %.6f digest %016lx\n", sink >> 50,
             (double)(sink >> 40) / 1e5, sink);
}

void probe_one_core(void)
{
    probe_print("atomic", probe_time(update, 10000));
    probe_print("work_microsecond", probe_time(work, 100) / WORK_MICROSECONDS);
    probe_print("ticks", probe_time(read_ticks, 10000));
    probe_print("clock", probe_time(read_clock, 10000));
    probe_print("pause", probe_time(relax, 10000));
    probe_print("copy_line", probe_time(copy_pages, 1) * CACHE_LINE / BUFFER_BYTES);
    probe_print("allocation", probe_time(allocate, 10000));
    probe_print("format", probe_time(format, 1000));
    file = fopen("/dev/null", "w");
    if (file != NULL)
        probe_print("output", probe_time(output, 10000));
    probe_print("system_call", probe_time(call_kernel, 200));
    probe_print("yield", probe_time(yield, 200));
}
