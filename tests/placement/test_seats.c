/* The choice of CPUs on synthetic machines, and the test of whether they are ours. */
#include "sim/engine/placement/company.h"
#include "sim/engine/placement/topology.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Two nodes of 32 cores. As Linux numbers them, CPU n shares its core with CPU n + 64. */
#define SERVER "package:2 numa:1 l3:4 core:8 pu:2(indexes=2*64:1*2)"
enum { CORES = 64, CPUS = 128 };

static struct seat seats[CPUS];

static void open_server(void)
{
    setenv("HWLOC_SYNTHETIC", SERVER, 1);
    topology_open();
}

TestSuite(seats, .init = open_server, .fini = topology_close);

static struct cpu_mask cpus_from(unsigned first, unsigned end)
{
    struct cpu_mask mask = {0};
    for (unsigned cpu = first; cpu < end; cpu++)
        cpu_mask_add(&mask, cpu);
    return mask;
}

Test(seats, workers_get_whole_cores_and_fill_one_node_first)
{
    struct cpu_mask all = cpus_from(0, CPUS);
    cr_assert(topology_seat(&all, 40, seats));
    cr_assert(topology_has_several_nodes());
    for (unsigned worker = 0; worker < 40; worker++) {
        cr_assert_eq(seats[worker].cpu, worker);
        cr_assert_eq(seats[worker].node, worker >= CORES / 2);
    }
}

Test(seats, workers_that_must_share_a_core_are_neighbours)
{
    struct cpu_mask all = cpus_from(0, CPUS);
    cr_assert(topology_seat(&all, CPUS, seats));
    for (unsigned worker = 0; worker < CPUS; worker++)
        cr_assert_eq(seats[worker].cpu, worker / 2 + worker % 2 * CORES);
}

/* CPUs 60 to 63 are on the second node, 64 and 65 on the first; 124 shares a core with 60. */
Test(seats, only_cpus_of_the_mask_are_used)
{
    struct cpu_mask mask = cpus_from(60, 66);
    cpu_mask_add(&mask, 124);
    static const struct seat expected[] = {{64, 0}, {65, 0}, {60, 1}, {61, 1}, {62, 1}, {63, 1}};
    cr_assert(topology_seat(&mask, 6, seats));
    cr_assert_arr_eq(seats, expected, sizeof expected);
    cr_assert(topology_seat(&mask, 7, seats));
    cr_assert_eq(seats[3].cpu, 124);
    cr_assert_not(topology_seat(&mask, 8, seats));
}

Test(seats, the_programs_environment_is_unchanged)
{
    cr_assert_null(getenv("HWLOC_PLUGINS_PATH"));
    cr_assert_str_eq(getenv("HWLOC_SYNTHETIC"), SERVER);
}

Test(company, one_busy_process_is_company_and_interrupts_are_not)
{
    const struct usage start = {100, 50, 9000};
    cr_assert(company_was_absent(&start, &(struct usage){101, 51.9, 9000}, 2));
    cr_assert_not(company_was_absent(&start, &(struct usage){101, 51.3, 9000}, 2));
    cr_assert(company_was_absent(&start, &(struct usage){101, 58, 9055.7}, 64));
    cr_assert_not(company_was_absent(&start, &(struct usage){101, 58, 9048}, 64));
}

Test(company, idle_time_is_read_for_the_mask_from_a_file_of_any_length)
{
    char path[] = "/tmp/pagewarp-stat-XXXXXX";
    FILE *file = fdopen(mkstemp(path), "w");
    fputs("cpu  9 9 9 99999 9 9 9 9 9 9\n", file);
    for (unsigned cpu = 0; cpu < 500; cpu++)
        fprintf(file, "cpu%u 123456 7 123456 %u 20 5 5 30 0 0\n", cpu, cpu);
    fprintf(file, "intr %020000d\nctxt 1\n", 0);
    fclose(file);
    struct cpu_mask mask = cpus_from(100, 400);
    double seconds;
    cr_expect(system_idle_seconds(path, &mask, &seconds));
    cr_expect_float_eq(seconds * sysconf(_SC_CLK_TCK), 300 * (249.5 + 50), 1e-6);
    cpu_mask_add(&mask, 500);
    cr_expect_not(system_idle_seconds(path, &mask, &seconds));
    unlink(path);
}
