/* Asks the kernel what this process may use. Nothing here allocates. */
#include "base/machine.h"

#include "base/compiler.h"
#include "base/kernel_files.h"
#include "base/system_placement.h"

#include <stdatomic.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <unistd.h>

enum { DEFAULT_MAX_MAPPINGS = 65530 };

static atomic_bool is_known;

void machine_forget_limits(void)
{
    is_known = false;
}

/* Read once, as it takes dozens of files. Threads that race store the same values. */
static struct cgroup_limits container_limits(void)
{
    static _Atomic uint64_t memory_bytes;
    static _Atomic uint64_t cores;
    if (!is_known) {
        struct cgroup_limits limits = kernel_cgroup_limits("/proc/self/cgroup", "/sys/fs/cgroup");
        memory_bytes = limits.memory_bytes;
        cores = limits.cores;
        is_known = true;
    }
    return (struct cgroup_limits){.memory_bytes = memory_bytes, .cores = cores};
}

size_t machine_page_bytes(void)
{
    return (size_t)getpagesize();
}

unsigned machine_usable_cores(void)
{
    struct cpu_mask mask = system_affinity();
    uint64_t cores = MAX_OF(cpu_mask_count(&mask), 1);
    uint64_t quota = container_limits().cores;
    return (unsigned)CLAMP(quota, 1, cores);
}

size_t machine_memory_bytes(void)
{
    struct sysinfo system;
    uint64_t physical = sysinfo(&system) == 0 ? (uint64_t)system.totalram * system.mem_unit : GIB;
    uint64_t limit = container_limits().memory_bytes;
    return MIN_OF(physical, limit);
}

static size_t left_under(int resource, const char *usage_label)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return SIZE_MAX;
    size_t used = kernel_status_bytes(usage_label);
    return limit.rlim_cur > used ? limit.rlim_cur - used : 0;
}

size_t machine_address_space_left(void)
{
    size_t mapped = left_under(RLIMIT_AS, "\nVmSize:");
    size_t data = left_under(RLIMIT_DATA, "\nVmData:");
    return MIN_OF(mapped, data);
}

size_t machine_max_mappings(void)
{
    uint64_t count = DEFAULT_MAX_MAPPINGS;
    kernel_file_number("/proc/sys/vm/max_map_count", 0, &count);
    return count;
}

size_t machine_resident_bytes(void)
{
    uint64_t pages = 0;
    kernel_file_number("/proc/self/statm", 1, &pages);
    return pages * machine_page_bytes();
}

/* Not getrusage, whose peak includes that of the program which ran before exec. */
size_t machine_peak_resident_bytes(void)
{
    return kernel_status_bytes("\nVmHWM:");
}
