/* Draws the progress line, and keeps it out of the way of a model that prints on the same screen.
 */
#include "sim/engine/report/progress.h"

#include "base/machine.h"
#include "base/system_calls.h"
#include "sim/engine/report/amounts.h"

#include <math.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <wchar.h>

#define LIVE_PERIOD_SECONDS 0.25
#define LOG_PERIOD_SECONDS 60.0
#define ERASE_LINE "\r\033[K"

static struct {
    struct report_subject subject;
    bool is_live;
    bool shares_output; /* the model's standard output goes to the same screen or file */
    double due_at;
    double last_seconds;
    uint64_t last_events;
} progress;

static double period(void)
{
    return progress.is_live ? LIVE_PERIOD_SECONDS : LOG_PERIOD_SECONDS;
}

void progress_begin(const struct report_subject *subject)
{
    const char *terminal = getenv("TERM");
    struct stat out;
    struct stat err;
    progress.subject = *subject;
    progress.is_live = isatty(STDERR_FILENO) && (terminal == NULL || strcmp(terminal, "dumb") != 0);
    progress.shares_output = fstat(STDOUT_FILENO, &out) == 0 && fstat(STDERR_FILENO, &err) == 0 &&
                             out.st_dev == err.st_dev && out.st_ino == err.st_ino;
    progress.due_at = subject->settings->log != LOG_LEVEL_QUIET ? period() : INFINITY;
    progress.last_seconds = 0;
    progress.last_events = 0;
}

bool progress_is_due(double wall_seconds)
{
    return wall_seconds >= progress.due_at;
}

/* INFINITY where it cannot be known. */
static double seconds_left(const struct run_totals *totals)
{
    double left = INFINITY;
    if (totals->gvt > 0)
        left = (progress.subject.settings->end_time / totals->gvt - 1) * totals->wall_seconds;
    if (progress.subject.wall_timeout > 0)
        left = fmin(left, progress.subject.wall_timeout - totals->wall_seconds);
    return fmax(left, 0);
}

/* A sequential event prints without warning. So an order to erase our line waits in the stream's
 * buffer, and reaches the screen just ahead of the model's next line. */
static bool can_give_way(void)
{
    int orientation = fwide(stdout, 0);
    if (orientation > 0)
        return false;
    if (__fpending(stdout) == 0)
        (void)fputs(ERASE_LINE, stdout);
    stdout->_mode = orientation;
    return __fpending(stdout) == strlen(ERASE_LINE);
}

static void show_live(char *line, const struct run_totals *totals)
{
    if (progress.shares_output && !totals->speculative && !can_give_way())
        return;
    unsigned columns = system_terminal_columns(STDERR_FILENO);
    if (columns > 0 && columns <= strlen(line))
        line[columns - 1] = '\0';
    message_status(line);
}

static void show_in_log(const char *line, const struct run_totals *totals)
{
    /* A full buffer is written in the middle of a line, and ours must not land there. */
    if (progress.shares_output && ftrylockfile(stdout) == 0) {
        (void)fflush(stdout);
        funlockfile(stdout);
    }
    message_info("after %s: %s", amount_of_seconds(totals->wall_seconds).text, line);
}

void progress_show(const struct run_totals *totals)
{
    double rate = (double)(totals->committed_events - progress.last_events) /
                  (totals->wall_seconds - progress.last_seconds);
    progress.last_events = totals->committed_events;
    progress.last_seconds = totals->wall_seconds;
    progress.due_at = totals->wall_seconds + period();

    char line[160];
    int length = snprintf(line, sizeof line, "GVT %.6g | %s events/s | efficiency %.0f%% | %s",
                          totals->gvt, amount_of_count(rate).text, 100 * totals_efficiency(totals),
                          amount_of_bytes((double)machine_resident_bytes()).text);
    double left = seconds_left(totals);
    if (isfinite(left))
        (void)snprintf(line + length, sizeof line - (size_t)length, " | %s left",
                       amount_of_seconds(left).text);
    if (progress.is_live)
        show_live(line, totals);
    else
        show_in_log(line, totals);
}

void progress_hide(void)
{
    if (progress.last_seconds > 0)
        message_status("");
}
