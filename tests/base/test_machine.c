/* The machine's limits, with control groups laid out as files in tests/base/cgroups. */
#include "base/compiler.h"
#include "base/kernel_files.h"
#include "base/machine.h"

#include <criterion/criterion.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define LIMITS_OF(name)                                                                            \
    kernel_cgroup_limits(SOURCE_DIR "/tests/base/cgroups/" name "/membership",                     \
                         SOURCE_DIR "/tests/base/cgroups/" name)

Test(machine, version_2_takes_the_tightest_limit_on_the_way_up)
{
    struct cgroup_limits limits = LIMITS_OF("v2");
    cr_assert_eq(limits.memory_bytes, 512 * MIB);
    cr_assert_eq(limits.cores, 3);
}

Test(machine, version_1_in_a_container_finds_its_group_at_the_top)
{
    struct cgroup_limits limits = LIMITS_OF("v1");
    cr_assert_eq(limits.memory_bytes, GIB);
    cr_assert_eq(limits.cores, 1);
}

Test(machine, version_1_may_list_controllers_in_another_order_than_their_folder)
{
    struct cgroup_limits limits =
        kernel_cgroup_limits(SOURCE_DIR "/tests/base/cgroups/v1/membership-reversed",
                             SOURCE_DIR "/tests/base/cgroups/v1");
    cr_assert_eq(limits.cores, 1);
}

Test(machine, no_control_groups_mean_no_limits)
{
    struct cgroup_limits limits = LIMITS_OF("absent");
    cr_assert(limits.memory_bytes == UINT64_MAX && limits.cores == UINT64_MAX);
}

Test(machine, cores_follow_the_affinity_mask)
{
    cpu_set_t mask;
    CPU_ZERO(&mask);
    CPU_SET(sched_getcpu(), &mask);
    cr_assert_eq(sched_setaffinity(0, sizeof mask, &mask), 0);
    cr_assert_eq(machine_usable_cores(), 1);
}

static void *map(size_t size, int flags)
{
    return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0);
}

Test(machine, address_space_left_is_what_can_still_be_mapped)
{
    struct rlimit limit;
    getrlimit(RLIMIT_AS, &limit);
    limit.rlim_cur = kernel_status_bytes("\nVmSize:") + 256 * MIB;
    cr_assert_eq(setrlimit(RLIMIT_AS, &limit), 0);
    size_t left = machine_address_space_left();
    cr_assert_eq(map(left + 8 * MIB, MAP_NORESERVE), MAP_FAILED);
    cr_assert_neq(map(left - 8 * MIB, MAP_NORESERVE), MAP_FAILED);
}

Test(machine, resident_memory_rises_and_falls_below_its_peak)
{
    size_t before = machine_resident_bytes();
    void *memory = map(32 * MIB, MAP_POPULATE);
    cr_assert_geq(machine_resident_bytes(), before + 28 * MIB);
    munmap(memory, 32 * MIB);
    cr_assert_lt(machine_resident_bytes(), before + 8 * MIB);
    cr_assert_geq(machine_peak_resident_bytes(), before + 28 * MIB);
    cr_assert_gt(machine_memory_bytes(), machine_peak_resident_bytes());
}
