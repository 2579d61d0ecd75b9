/* Keeps the run's clock, and decides when each kind of report is due. */
#include "sim/engine/report/report.h"

#include "base/clock.h"
#include "sim/engine/report/page_maps.h"
#include "sim/engine/report/progress.h"
#include "sim/engine/report/statistics.h"
#include "sim/engine/report/summary.h"
#include "sim/engine/report/timeline.h"

#include <errno.h>
#include <string.h>

static struct report_subject subject;
static double started_at;
static double stopped_at;

bool report_begin(const struct report_subject *chosen)
{
    subject = *chosen;
    started_at = stopped_at = 0;
    timeline_clear();
    page_maps_clear();
    return report_reopen(subject.wall_timeout);
}

bool report_reopen(double wall_timeout)
{
    subject.wall_timeout = wall_timeout;
    progress_begin(&subject);
    return !report_keeps_statistics() || statistics_open(subject.settings->stats_path);
}

bool report_keeps_statistics(void)
{
    return subject.settings->stats_path[0] != '\0';
}

void report_start_clock(void)
{
    started_at = clock_seconds();
}

void report_stop_clock(void)
{
    if (stopped_at == 0)
        stopped_at = clock_seconds();
    progress_hide();
}

double report_wall_seconds(void)
{
    if (started_at == 0)
        return 0;
    return (stopped_at != 0 ? stopped_at : clock_seconds()) - started_at;
}

static bool sample_is_due(double wall_seconds)
{
    return report_keeps_statistics() && timeline_is_due(wall_seconds);
}

bool report_is_due(double wall_seconds)
{
    return sample_is_due(wall_seconds) || progress_is_due(wall_seconds);
}

bool report_sample(const struct run_totals *totals)
{
    if (progress_is_due(totals->wall_seconds))
        progress_show(totals);
    if (!sample_is_due(totals->wall_seconds))
        return false;
    timeline_add(totals);
    return page_maps_are_due(totals->wall_seconds);
}

static bool flush_output(void)
{
    if (fflush(stdout) != 0)
        message_error("cannot write the standard output: %s", strerror(errno));
    else if (ferror(stdout))
        message_error("cannot write the standard output: a part of it was lost");
    else
        return true;
    return false;
}

bool report_finish(const struct run_totals *totals)
{
    bool flushed = flush_output();
    summary_print(&subject, totals);
    if (!report_keeps_statistics())
        return flushed;
    timeline_add(totals);
    return statistics_write(&subject, totals) && flushed;
}
