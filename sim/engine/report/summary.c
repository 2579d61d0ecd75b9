/* Says how the run ended, how fast it was, and where the time went. */
#include "sim/engine/report/summary.h"

#include "base/machine.h"
#include "sim/engine/report/amounts.h"
#include "sim/engine/report/obstacles.h"

#include <inttypes.h>
#include <strings.h>

static void keep_mode(const char *name, const char *value, bool is_number, void *mode)
{
    (void)is_number;
    if (strcasecmp(name, "mode") == 0)
        (void)snprintf(mode, sizeof(struct amount), "%s", value);
}

static double mean(uint64_t total, uint64_t count)
{
    return count == 0 ? 0 : (double)total / (double)count;
}

static void print_speculation(const struct report_subject *subject, const struct run_totals *totals)
{
    const struct pagewarp_stats *library = &totals->library;
    struct amount mode = {""};
    settings_visit(subject->settings, keep_mode, mode.text);
    message_info("%" PRIu64 " rollbacks undid %.1f%% of the events run; peak memory %s",
                 totals->rollbacks, 100 * (1 - totals_efficiency(totals)),
                 amount_of_bytes((double)machine_peak_resident_bytes()).text);
    message_info(
        "mode %s: %" PRIu64 " full checkpoints of %s, %" PRIu64
        " incremental of %s; per event, %.2g faults and %.2g mprotect calls",
        mode.text, library->checkpoints_full,
        amount_of_bytes(mean(library->bytes_full, library->checkpoints_full)).text,
        library->checkpoints_incremental,
        amount_of_bytes(mean(library->bytes_incremental, library->checkpoints_incremental)).text,
        mean(library->faults, totals->committed_events),
        mean(library->mprotect_calls, totals->committed_events));
    if (totals->wall_seconds <= 0)
        return;
    double percent = 100 / (totals->wall_seconds * totals->threads);
    message_info("time: events %.0f%%, faults %.0f%%, saving %.0f%%, restoring %.0f%%, "
                 "coasting %.0f%%, waiting %.0f%%",
                 percent * totals->seconds.events, percent * totals->seconds.faults,
                 percent * totals->seconds.saving, percent * totals->seconds.restoring,
                 percent * totals->seconds.coasting, percent * totals->seconds.waiting);
    if ((totals->serial_events - MIN_OF(totals->shared_writes, totals->serial_events)) * 100 >
        totals->committed_events)
        message_info("%" PRIu64 " events ran with the other threads stopped, since events do what "
                     "cannot be undone, such as opening or reading a file",
                     totals->serial_events - totals->shared_writes);
}

static void print_choice(const struct run_totals *totals)
{
    const struct steering_totals *steering = &totals->steering;
    double percent = 100 * mean(totals->sequential_events, totals->committed_events);
    const struct obstacle_words *words = obstacle_words(steering->obstacle);
    char share[64] = "";
    if (steering->obstacle_share > 0)
        (void)snprintf(share, sizeof share, "that took %.0f%% of the workers' time; ",
                       100 * steering->obstacle_share);
    if (steering->obstacle == OBSTACLE_NONE)
        message_info("chose up to %u workers, and ran %.0f%% of the events in turn",
                     steering->most_workers, percent);
    else if (percent >= 50)
        message_info("chose to run %.0f%% of the events in turn, as %s; %s%s", percent,
                     words->cause, share, words->advice);
    else
        message_info("the workers gained little, as %s; %s%s", words->cause, share, words->advice);
    if (steering->obstacle == OBSTACLE_SHARED)
        message_info("an event takes %.2g us on average, so ending the sharing %s",
                     1e6 * steering->event_seconds,
                     steering->is_promising ? "is likely to pay"
                                            : "may well not pay: that is little work to share out");
}

static void print_places(const struct run_totals *totals)
{
    for (size_t index = 0; index < totals->place_count; index++) {
        const struct shared_place *place = &totals->places[index];
        message_info("shared memory: object %u, event type %u, %s %s, which made %.3g%% of the "
                     "events run in turn; %s",
                     place->object, place->type, place->verb, place->what,
                     100 * MIN_OF(mean(place->events, totals->committed_events), 1), place->advice);
    }
}

void summary_print(const struct report_subject *subject, const struct run_totals *totals)
{
    char manner[32] = "sequentially";
    if (totals->steering.stints > 0)
        (void)snprintf(manner, sizeof manner, "on %u thread%s", totals->threads,
                       totals->threads == 1 ? "" : "s");
    message_info("committed %" PRIu64 " events in %.3f s %s, %s events/s; ended at time %g by %s",
                 totals->committed_events, totals->wall_seconds, manner,
                 amount_of_count(totals_events_per_second(totals)).text, totals->gvt,
                 ending_name(totals->ending));
    if (totals->steering.stints > 0 && totals->steering.is_governed)
        message_info("about %.1f times as fast as a sequential run, INIT apart",
                     totals->steering.gain);
    if (totals->steering.stints > 0)
        print_speculation(subject, totals);
    if (totals->steering.is_governed)
        print_choice(totals);
    print_places(totals);
    if (totals->trust != NULL && totals->trust[0] != '\0')
        message_info("taken on trust: %s", totals->trust);
}
