/* A pinned worker cannot step aside for another process, so pinning waits until the CPUs have been
 * seen to be ours, and ends when they no longer are. A short run is never pinned. */
#include "sim/engine/placement/placement.h"

#include "base/clock.h"
#include "base/loaded_code.h"
#include "base/machine.h"
#include "sim/engine/placement/company.h"
#include "sim/engine/placement/homes.h"
#include "sim/engine/placement/topology.h"
#include "sim/engine/warp/crew.h"

/* Between looks. Long against the kernel's hundredths of a second, and against what reading the
 * topology and the usage costs for each CPU. */
#define PERIOD_SECONDS 0.2
#define PERIOD_SECONDS_PER_CPU 0.005

/* Pages move for at most this share of the time. */
#define MOVING_SHARE 0.1

static struct {
    bool is_possible;
    bool is_pinned;
    bool is_main_free;
    bool moves_pages;
    struct cpu_mask given;
    struct usage usage; /* at the last look */
    double next_look_at;
    double moving_ends_at;
    struct seat seats[ENGINE_MAX_THREADS];
} placement;

static double period(void)
{
    return PERIOD_SECONDS + PERIOD_SECONDS_PER_CPU * cpu_mask_count(&placement.given);
}

static bool is_forced(void)
{
    return simulation.options.settings.pin == PIN_ALWAYS;
}

/* Under a quota, others run on the same CPUs. A copier would inherit its worker's one CPU. */
static bool may_pin(void)
{
    if (simulation.options.settings.pin == PIN_NEVER || warp.active_count < 2 || warp.is_crowded ||
        warp.copier != NULL)
        return false;
    placement.given = system_affinity();
    return is_forced() || (machine_usable_cores() == cpu_mask_count(&placement.given) &&
                           company_read_usage(&placement.given, &placement.usage));
}

/* hwloc and the libraries that it brings are the engine's own, and no part of the commons. */
static bool exempt_if_new(const struct loaded_code *code, void *argument)
{
    size_t *old_left = argument;
    if (*old_left > 0)
        --*old_left;
    else
        (void)pagewarp_exempt_library((void *)code->start);
    return false;
}

void placement_begin(void)
{
    placement.is_pinned = false;
    placement.is_possible = may_pin();
    if (!placement.is_possible)
        return;
    size_t modules = loaded_code_count();
    topology_open();
    (void)loaded_code_find(exempt_if_new, &modules);
    placement.next_look_at = is_forced() ? 0 : clock_seconds() + period();
}

static struct cpu_mask mask_of(uint32_t worker)
{
    struct cpu_mask mask = {0};
    cpu_mask_add(&mask, placement.seats[worker].cpu);
    return mask;
}

static bool has_affinity(struct cpu_mask expected)
{
    struct cpu_mask actual = system_affinity();
    return memcmp(&actual, &expected, sizeof actual) == 0;
}

static void take_seat(uint32_t worker)
{
    struct cpu_mask mask = mask_of(worker);
    (void)system_set_affinity(&mask);
}

/* A mask that taskset or the program has set meanwhile stays. */
static void leave_seat(uint32_t worker)
{
    if (has_affinity(mask_of(worker)))
        (void)system_set_affinity(&placement.given);
}

static void pin(void)
{
    placement.is_possible = topology_seat(&placement.given, warp.active_count, placement.seats);
    if (!placement.is_possible)
        return;
    crew_run(take_seat);
    placement.is_pinned = true;
    placement.is_main_free = false;
    placement.moves_pages = topology_has_several_nodes() && !system_has_memory_policy();
    if (placement.moves_pages)
        homes_init();
    FOR_EACH_ACTIVE_WORKER (worker)
        message_debug("worker %u is pinned to CPU %u, on node %d", worker->number,
                      placement.seats[worker->number].cpu, placement.seats[worker->number].node);
}

static void unpin(const char *reason)
{
    if (!placement.is_pinned)
        return;
    crew_run(leave_seat);
    placement.is_pinned = false;
    message_debug("the workers are no longer pinned, since %s", reason);
}

/* Also stops all placing for this stint if someone else has changed the main thread's mask. */
static bool mask_is_ours(void)
{
    bool is_seated = placement.is_pinned && !placement.is_main_free;
    placement.is_possible = has_affinity(is_seated ? mask_of(0) : placement.given);
    if (!placement.is_possible)
        unpin("the affinity mask has changed");
    return placement.is_possible;
}

static bool cpus_are_ours(void)
{
    struct usage before = placement.usage;
    return is_forced() ||
           (company_read_usage(&placement.given, &placement.usage) &&
            company_was_absent(&before, &placement.usage, cpu_mask_count(&placement.given)));
}

static void gather_pages(uint32_t worker)
{
    homes_gather(&warp.workers[worker], placement.seats[worker].node, placement.moving_ends_at);
}

static void look(void)
{
    if (!cpus_are_ours())
        unpin("other processes use the CPUs");
    else if (!placement.is_pinned)
        pin();
    if (placement.is_pinned && placement.moves_pages) {
        placement.moving_ends_at = clock_seconds() + MOVING_SHARE * period();
        crew_run(gather_pages);
    }
}

void placement_tend(void)
{
    if (!placement.is_possible)
        return;
    if (placement.is_pinned && placement.is_main_free && mask_is_ours()) {
        take_seat(0);
        placement.is_main_free = false;
    }
    if (!placement.is_possible || clock_seconds() < placement.next_look_at || !mask_is_ours())
        return;
    double start = clock_seconds();
    look();
    /* One huge object may have taken longer than its share. */
    placement.next_look_at = start + fmax(period(), (clock_seconds() - start) / MOVING_SHARE);
}

void placement_free_main(void)
{
    if (placement.is_pinned && !placement.is_main_free)
        leave_seat(0);
    placement.is_main_free = true;
}

void placement_release(void)
{
    topology_close();
    homes_release();
}
