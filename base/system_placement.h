/* The kernel's calls on where a thread runs and where its pages lie. */
#pragma once

#include <sched.h>
#include <stdbool.h>
#include <stddef.h>

/* The most that Linux can be built for. */
enum { SYSTEM_MOST_CPUS = 8192 };

struct cpu_mask {
    cpu_set_t sets[SYSTEM_MOST_CPUS / CPU_SETSIZE];
};

static inline bool cpu_mask_has(const struct cpu_mask *mask, size_t cpu)
{
    return CPU_ISSET_S(cpu, sizeof *mask, mask->sets);
}

static inline void cpu_mask_add(struct cpu_mask *mask, size_t cpu)
{
    CPU_SET_S(cpu, sizeof *mask, mask->sets);
}

static inline unsigned cpu_mask_count(const struct cpu_mask *mask)
{
    return (unsigned)CPU_COUNT_S(sizeof *mask, mask->sets);
}

/* These two are about the calling thread. The mask is empty if the kernel does not tell. */
struct cpu_mask system_affinity(void);
bool system_set_affinity(const struct cpu_mask *mask);

/* Whether someone has said where the process's memory is to lie, as numactl does. */
bool system_has_memory_policy(void);

/* Pages that are absent, or shared with another process, stay as they are. */
enum { SYSTEM_MOST_MOVED_PAGES = 512 };
bool system_move_pages(void *const *pages, size_t count, int node);

/* For how long these CPUs have had nothing to do, from a file like /proc/stat. Each CPU's part is
 * cut to hundredths of a second. False unless the file has them all. */
bool system_idle_seconds(const char *path, const struct cpu_mask *cpus, double *seconds);
