/* By number, since the C library has no functions for NUMA, and the preload hides the others. */
#include "base/system_placement.h"

#include "base/system_calls.h"

#include <linux/mempolicy.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Far more than a CPU's line, which has its name and ten numbers. */
enum { BUFFER_BYTES = 4096 };
enum { FIELD_IDLE = 3, FIELD_IOWAIT = 4, FIELD_STEAL = 7 };

struct cpu_mask system_affinity(void)
{
    struct cpu_mask mask = {0};
    syscall(SYS_sched_getaffinity, 0, sizeof mask, &mask);
    return mask;
}

bool system_set_affinity(const struct cpu_mask *mask)
{
    return syscall(SYS_sched_setaffinity, 0, sizeof *mask, mask) == 0;
}

bool system_has_memory_policy(void)
{
    int policy = MPOL_DEFAULT;
    return syscall(SYS_get_mempolicy, &policy, NULL, 0L, NULL, 0L) == 0 && policy != MPOL_DEFAULT;
}

bool system_move_pages(void *const *pages, size_t count, int node)
{
    int nodes[SYSTEM_MOST_MOVED_PAGES];
    int statuses[SYSTEM_MOST_MOVED_PAGES];
    for (size_t page = 0; page < count; page++)
        nodes[page] = node;
    return syscall(SYS_move_pages, 0, count, pages, nodes, statuses, MPOL_MF_MOVE) >= 0;
}

struct idle_sum {
    unsigned cpus;
    uint64_t ticks;
};

/* Time that a hypervisor took went to no other process here, so it counts as idle. */
static void add_line(char *line, const struct cpu_mask *cpus, struct idle_sum *sum)
{
    char *at = line + strlen("cpu");
    if (*at == ' ' || !cpu_mask_has(cpus, strtoull(at, &at, 10)))
        return;
    sum->cpus++;
    for (unsigned field = 0; field <= FIELD_STEAL; field++) {
        uint64_t ticks = strtoull(at, &at, 10);
        if (field == FIELD_IDLE || field == FIELD_IOWAIT || field == FIELD_STEAL)
            sum->ticks += ticks;
    }
}

/* The CPUs' lines come first, and the next is far longer than the buffer. */
static struct idle_sum add_lines(int descriptor, const struct cpu_mask *cpus)
{
    struct idle_sum sum = {0};
    char text[BUFFER_BYTES];
    size_t kept = 0;
    for (long got; (got = system_read(descriptor, text + kept, sizeof text - 1 - kept)) > 0;) {
        text[kept + (size_t)got] = '\0';
        char *line = text;
        for (char *end; (end = strchr(line, '\n')) != NULL; line = end + 1) {
            *end = '\0';
            if (strncmp(line, "cpu", strlen("cpu")) != 0)
                return sum;
            add_line(line, cpus, &sum);
        }
        kept = strlen(line);
        memmove(text, line, kept);
    }
    return sum;
}

bool system_idle_seconds(const char *path, const struct cpu_mask *cpus, double *seconds)
{
    int descriptor = system_open_to_read(path);
    if (descriptor < 0)
        return false;
    struct idle_sum sum = add_lines(descriptor, cpus);
    system_close(descriptor);
    *seconds = (double)sum.ticks / (double)sysconf(_SC_CLK_TCK);
    return sum.cpus == cpu_mask_count(cpus);
}
