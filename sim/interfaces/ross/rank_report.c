/* Fills the bundled engine's totals, so that its statistics and `pagewarp report` serve here too.
 */
#include "sim/interfaces/ross/rank_report.h"

#include "base/clock.h"
#include "sim/engine/report/json.h"
#include "sim/engine/report/page_maps.h"
#include "sim/engine/report/statistics.h"
#include "sim/engine/report/timeline.h"
#include "sim/interfaces/ross/engine_memory.h"
#include "sim/interfaces/ross/journal.h"
#include "sim/interfaces/ross/weak_calls.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static struct {
    struct settings settings;
    struct rank_subject subject;
    double started_at, stopped_at;
} report;

static bool keeps_statistics(void)
{
    return report.settings.stats_path[0] != '\0';
}

/* A device or a pipe takes every rank's statistics as it is. */
static bool has_file_for_each_rank(const char *given)
{
    struct stat file;
    return report.subject.ranks > 1 && strncmp(given, "/dev/", strlen("/dev/")) != 0 &&
           (stat(given, &file) != 0 || S_ISREG(file.st_mode));
}

static const char *last_part(const char *path)
{
    return strrchr(path, '/') != NULL ? strrchr(path, '/') + 1 : path;
}

static void name_file_of(unsigned rank, const char *given, char path[SETTINGS_PATH_BYTES])
{
    const char *name = last_part(given);
    const char *dot = strrchr(name, '.');
    const char *suffix = dot != NULL && dot != name ? dot : name + strlen(name);
    if (snprintf(path, SETTINGS_PATH_BYTES, "%.*s.%u%s", (int)(suffix - given), given, rank,
                 suffix) >= SETTINGS_PATH_BYTES)
        message_fatal("PAGEWARP_STATS is too long for a path");
}

static void write_list_of_ranks(const char *given)
{
    FILE *json = fopen(given, "we");
    if (json == NULL)
        message_fatal("PAGEWARP_STATS: cannot write %s: %s", given, strerror(errno));
    json_text(json, "{\"format_version\": 1, \"ranks\": [");
    for (unsigned rank = 0; rank < report.subject.ranks; rank++) {
        char name[SETTINGS_PATH_BYTES];
        name_file_of(rank, last_part(given), name);
        json_text(json, rank == 0 ? "" : ", ");
        json_string(json, name);
    }
    json_text(json, "]}\n");
    if (ferror(json) || fclose(json) != 0)
        message_fatal("PAGEWARP_STATS: cannot write %s: %s", given, strerror(errno));
}

void rank_report_start(const struct settings *settings, const struct rank_subject *subject)
{
    report.settings = *settings;
    report.subject = *subject;
    report.started_at = clock_seconds();
    if (!keeps_statistics())
        return;
    if (has_file_for_each_rank(settings->stats_path)) {
        name_file_of(subject->rank, settings->stats_path, report.settings.stats_path);
        if (subject->rank == 0)
            write_list_of_ranks(settings->stats_path);
    }
    timeline_clear();
    page_maps_clear();
    if (!statistics_open(report.settings.stats_path))
        message_fatal("rank %u cannot keep statistics", subject->rank);
}

static void add_journal(struct run_totals *totals)
{
    const struct journal_totals *own = journal_totals();
    double tick = 1 / clock_ticks_per_second();
    pagewarp_get_stats(&totals->library, sizeof totals->library);
    totals->coasted_events = own->history.coasted;
    totals->serial_events = own->in_turn;
    totals->seconds.faults = (double)totals->library.fault_nanoseconds * 1e-9;
    totals->seconds.saving = (double)own->history.save_ticks * tick;
    totals->seconds.restoring = (double)own->history.restore_ticks * tick;
    totals->seconds.coasting = (double)own->history.coast_ticks * tick;
    totals->seconds.events =
        MAX_OF(0, totals->seconds.events - totals->seconds.faults - totals->seconds.saving -
                      totals->seconds.restoring - totals->seconds.coasting);
}

static struct run_totals totals_of(const struct rank_progress *progress)
{
    double now = report.stopped_at != 0 ? report.stopped_at : clock_seconds();
    struct run_totals totals = {
        .speculative = report.subject.is_optimistic,
        .threads = 1,
        .objects = report.subject.objects,
        .ending = progress->reached_end_time ? ENDING_END_TIME : ENDING_NO_EVENTS,
        .wall_seconds = now - report.started_at,
        .gvt = progress->gvt,
        .committed_events = progress->processed_events - progress->undone_events,
        .processed_events = progress->processed_events,
        .undone_events = progress->undone_events,
        .rollbacks = progress->rollbacks,
        .gvt_rounds = progress->gvt_rounds,
        .seconds = {.events = progress->event_seconds, .waiting = progress->waiting_seconds}};
    if (report.subject.has_journals)
        add_journal(&totals);
    return totals;
}

static void map_pages(double wall_seconds)
{
    size_t count = journal_count();
    size_t slots = MIN_OF(count, PAGE_MAPS_OBJECTS);
    for (unsigned slot = 0; slot < slots; slot++) {
        const struct journal *journal = journal_at(slot * count / slots);
        pagewarp_visit_pages(
            journal_object(journal), page_maps_add_run,
            page_maps_begin_snapshot(slot, (uint32_t)journal_name(journal), wall_seconds));
    }
}

bool rank_report_is_due(void)
{
    return keeps_statistics() && timeline_is_due(clock_seconds() - report.started_at);
}

void rank_report_sample(const struct rank_progress *progress)
{
    struct run_totals totals = totals_of(progress);
    timeline_add(&totals);
    if (page_maps_are_due(totals.wall_seconds))
        map_pages(totals.wall_seconds);
}

void rank_report_start_clock(void)
{
    report.started_at = clock_seconds();
}

void rank_report_stop_clock(void)
{
    if (report.stopped_at == 0)
        report.stopped_at = clock_seconds();
}

static void print_summary(const struct pagewarp_stats *library)
{
    const struct journal_totals *own = journal_totals();
    double saved_kib = (double)(library->bytes_full + library->bytes_incremental) / KIB;
    (void)fflush(stdout);
    message_info("rank %u: %" PRIu64 " events, %" PRIu64 " reversed, %" PRIu64 " restores, %" PRIu64
                 " replayed, %" PRIu64 " checkpoints of %.0f KiB, %" PRIu64 " faults, %" PRIu64
                 " withheld, %" PRIu64 " in turn, %" PRIu64 " late",
                 report.subject.rank, own->events, own->reversed, own->history.restores,
                 own->history.coasted, own->history.saves,
                 saved_kib / (double)MAX_OF(own->history.saves, 1), library->faults, own->withheld,
                 own->in_turn, own->late);
    if (own->is_batched)
        message_info(
            "rank %u: its events keep writing shared memory, first %s, so it was saved and "
            "rolled back as a whole",
            report.subject.rank, engine_memory_describe(own->first_shared_write)->what);
    else if (own->shared_writes > 0)
        message_info(
            "rank %u: %" PRIu64
            " events wrote shared memory, first %s; each takes all later events of the rank with "
            "it in a rollback, which pagewarp_at_commit or pagewarp_adopt would avoid",
            report.subject.rank, own->shared_writes,
            engine_memory_describe(own->first_shared_write)->what);
}

void rank_report_finish(const struct rank_progress *progress)
{
    rank_report_stop_clock();
    struct run_totals totals = totals_of(progress);
    if (report.subject.has_journals && report.subject.is_optimistic)
        print_summary(&totals.library);
    if (!keeps_statistics())
        return;
    timeline_add(&totals);
    struct report_subject subject = {
        .settings = &report.settings, .argc = report.subject.argc, .argv = report.subject.argv};
    if (!statistics_write(&subject, &totals))
        message_fatal("rank %u has lost its statistics", report.subject.rank);
}
