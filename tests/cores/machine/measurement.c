/* With CORES_REPORT, counts the committed events over a span after a warm-up, writes the report,
 * and ends the process. It looks when the engine polls, where the engine's own reports count. */
#include "sim/engine/warp/warp.h"
#include "tests/cores/machine/host.h"
#include "tests/cores/machine/lines.h"
#include "tests/cores/machine/options.h"
#include "tests/cores/machine/profile.h"
#include "tests/cores/machine/protection.h"

#include <float.h>
#include <inttypes.h>

#define SAMPLE_PERIOD (MILLISECOND / 2)

/* The governor starts workers once the run can afford it, so the warm-up is repeated until then. */
#define LONGEST_WAIT_FOR_WORKERS (2 * SECOND)

static struct {
    int report;
    picoseconds started_at;
    picoseconds sampled_at;
    bool is_warm;
    picoseconds phase_ends_at;
    uint64_t phase_ends_with; /* so many committed events, if they come sooner */
    picoseconds round_began_at;
    picoseconds in_rounds;
} measurement;

static struct run_totals count_for_free(void)
{
    picoseconds now = cores.now;
    cores.held++;
    lines_suspend();
    profile_is_recording = false;
    struct run_totals totals = {0};
    if (simulation.has_memories)
        pagewarp_get_stats(&totals.library, sizeof totals.library);
    /* A crowded crew leaves its jobs to the main thread. */
    bool is_crowded = warp.is_crowded;
    warp.is_crowded = true;
    simulation.count(&totals);
    warp.is_crowded = is_crowded;
    profile_is_recording = measurement.is_warm;
    lines_resume();
    cores.held--;
    cores.now = now;
    return totals;
}

static void write_sample(const struct run_totals *totals)
{
    if (totals->library.faults > protection_faults)
        host_fail("faults no longer pass through libsigsegv, so they have no price");
    host_print(measurement.report,
               "sample seconds=%.9f in_rounds=%.9f committed=%" PRIu64 " processed=%" PRIu64
               " undone=%" PRIu64 " coasted=%" PRIu64 " rounds=%" PRIu64 " migrations=%" PRIu64
               " checkpoints=%" PRIu64 " faults=%" PRIu64 " mprotects=%" PRIu64 "\n",
               (double)(cores.now - measurement.started_at) / SECOND,
               (double)measurement.in_rounds / SECOND, totals->committed_events,
               totals->processed_events, totals->undone_events, totals->coasted_events,
               totals->gvt_rounds, totals->migrations,
               totals->library.checkpoints_full + totals->library.checkpoints_incremental,
               totals->library.faults, totals->library.mprotect_calls);
}

static void begin_phase(uint64_t until_events)
{
    measurement.phase_ends_with = until_events;
    measurement.phase_ends_at = cores.now + options.longest;
}

static void end_phase(uint64_t committed)
{
    if (measurement.is_warm) {
        profile_write(measurement.report);
        host_exit(0);
    }
    host_print(measurement.report, "warm\n");
    measurement.is_warm = profile_is_recording = true;
    begin_phase(committed + options.span_events);
    cores.all[options.stalled_core].stall_at = cores.now + options.stall_after;
    cores.all[options.stalled_core].stall = options.stall;
}

static void look(void)
{
    if (measurement.started_at == 0) {
        measurement.report = host_create_file(options.report_path);
        measurement.started_at = cores.now;
        begin_phase(options.warm_up_events);
    }
    measurement.sampled_at = cores.now;
    struct run_totals totals = count_for_free();
    write_sample(&totals);
    if (totals.committed_events < measurement.phase_ends_with &&
        cores.now < measurement.phase_ends_at)
        return;
    if (!measurement.is_warm && simulation.has_memories && totals.gvt_rounds == 0 &&
        cores.now < measurement.started_at + LONGEST_WAIT_FOR_WORKERS)
        begin_phase(totals.committed_events + options.warm_up_events);
    else
        end_phase(totals.committed_events);
}

WRAP(bool, simulation_poll, (void))
{
    if (options.report_path != NULL && cores.now >= measurement.sampled_at + SAMPLE_PERIOD)
        look();
    if (options.effort != 0 && cores.effort > options.effort)
        simulation.options.wall_timeout = DBL_MIN;
    return REAL(simulation_poll)();
}

#pragma weak __real_pagewarp_end_speculation
WRAP(void, pagewarp_end_speculation, (void))
{
    profile_is_in_round = true;
    measurement.round_began_at = cores.now;
    REAL(pagewarp_end_speculation)();
}

#pragma weak __real_pagewarp_begin_speculation
WRAP(void, pagewarp_begin_speculation, (void))
{
    REAL(pagewarp_begin_speculation)();
    if (profile_is_in_round)
        measurement.in_rounds += cores.now - measurement.round_began_at;
    profile_is_in_round = false;
}
