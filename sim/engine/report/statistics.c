/* Version 1 of the statistics format. Later versions may add keys, and keep these. */
#include "sim/engine/report/statistics.h"

#include "base/machine.h"
#include "base/system_calls.h"
#include "sim/engine/report/json.h"
#include "sim/engine/report/obstacles.h"
#include "sim/engine/report/page_maps.h"
#include "sim/engine/report/tallies.h"
#include "sim/engine/report/timeline.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The adapter for ROSS writes this file too, and has no tallies. */
#pragma weak tallies_write

enum { FORMAT_VERSION = 1 };
#define NEXT ",\n  "

static int descriptor = -1;
static struct stat opened;
static char *full_path; /* the model may change its folder */

static bool complain(const char *path)
{
    message_error("PAGEWARP_STATS: cannot write %s: %s", path, strerror(errno));
    return false;
}

bool statistics_open(const char *path)
{
    descriptor = system_move_past_standard(open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666));
    if (descriptor < 0 || fstat(descriptor, &opened) != 0)
        return complain(path);
    char *earlier = full_path;
    full_path = realpath(path, NULL);
    free(earlier);
    return true;
}

struct settings_writer {
    FILE *json;
    const char *separator;
};

static void write_setting(const char *name, const char *value, bool is_number, void *argument)
{
    struct settings_writer *writer = argument;
    (void)fprintf(writer->json, "%s\"", writer->separator);
    for (; *name != '\0'; name++)
        (void)fputc(tolower((unsigned char)*name), writer->json);
    json_text(writer->json, "\": ");
    (is_number ? json_text : json_string)(writer->json, value);
    writer->separator = ", ";
}

static void write_subject(FILE *json, const struct report_subject *subject)
{
    json_word(json, "model", subject->argc > 0 ? subject->argv[0] : program_invocation_name,
              NEXT "\"arguments\": [");
    for (int index = 1; index < subject->argc; index++) {
        json_text(json, index == 1 ? "" : ", ");
        json_string(json, subject->argv[index]);
    }
    json_text(json, "]" NEXT "\"settings\": {");
    settings_visit(subject->settings, write_setting, &(struct settings_writer){json, ""});
    json_text(json, "}" NEXT);
}

static void write_events(FILE *json, const struct run_totals *totals)
{
    json_word(json, "engine", totals->speculative ? "speculative" : "sequential", NEXT);
    json_word(json, "ended_by", ending_name(totals->ending), NEXT);
    json_real(json, "final_time", totals->gvt, NEXT);
    json_count(json, "threads", totals->threads, NEXT);
    json_count(json, "objects", totals->objects, NEXT);
    json_real(json, "wall_seconds", totals->wall_seconds, NEXT);
    json_real(json, "events_per_second", totals_events_per_second(totals), NEXT);
    json_count(json, "committed_events", totals->committed_events, NEXT);
    json_count(json, "processed_events", totals->processed_events, NEXT);
    json_count(json, "undone_events", totals->undone_events, NEXT);
    json_count(json, "coasted_events", totals->coasted_events, NEXT);
    json_count(json, "serial_events", totals->serial_events, NEXT);
    json_count(json, "sequential_events", totals->sequential_events, NEXT);
    json_count(json, "shared_writes", totals->shared_writes, NEXT);
    json_count(json, "rollbacks", totals->rollbacks, NEXT);
    json_count(json, "gvt_rounds", totals->gvt_rounds, NEXT);
    json_count(json, "migrations", totals->migrations, NEXT);
}

static void write_memory(FILE *json, const struct run_totals *totals)
{
    const struct pagewarp_stats *library = &totals->library;
    json_checkpoints(json, library, NEXT);
    json_count(json, "restores", library->restores, NEXT);
    json_count(json, "bytes_restored", library->bytes_restored, NEXT);
    json_count(json, "mprotect_calls", library->mprotect_calls, NEXT);
    json_count(json, "repartitions", library->repartitions, NEXT);
    json_count(json, "foreign_writes", library->foreign_writes, NEXT);
    json_count(json, "copier_aborts", library->copier_aborts, NEXT);
    json_count(json, "page_bytes", machine_page_bytes(), NEXT);
    json_count(json, "area_bytes", library->area_bytes, NEXT);
    json_count(json, "memory_limit_bytes", totals->memory_limit, NEXT);
    json_count(json, "peak_rss_bytes", machine_peak_resident_bytes(), NEXT);
}

static void write_choices(FILE *json, const struct run_totals *totals)
{
    const struct obstacle_words *words = obstacle_words(totals->steering.obstacle);
    json_text(json, "\"speculation\": {");
    json_count(json, "stints", totals->steering.stints, ", ");
    json_count(json, "most_workers", totals->steering.most_workers, ", ");
    json_real(json, "seconds", totals->steering.speculating_seconds, ", ");
    json_real(json, "estimated_gain", totals->steering.gain, ", ");
    json_word(json, "obstacle", words->key, ", ");
    json_real(json, "obstacle_share", totals->steering.obstacle_share, ", ");
    json_word(json, "cause", words->cause, ", ");
    json_word(json, "advice", words->advice, "}" NEXT "\"shared_memory\": [");
    for (size_t index = 0; index < totals->place_count; index++) {
        const struct shared_place *place = &totals->places[index];
        json_text(json, index == 0 ? "{" : ", {");
        json_word(json, "name", place->name, ", ");
        json_word(json, "use", place->verb, ", ");
        json_word(json, "what", place->what, ", ");
        json_count(json, "object", place->object, ", ");
        json_count(json, "event_type", place->type, ", ");
        json_count(json, "events", place->events, ", ");
        json_word(json, "advice", place->advice, "}");
    }
    json_text(json, "]" NEXT);
    json_word(json, "taken_on_trust", totals->trust != NULL ? totals->trust : "", NEXT);
}

static void write_document(FILE *json, const struct report_subject *subject,
                           const struct run_totals *totals)
{
    json_text(json, "{\n  ");
    json_count(json, "format_version", FORMAT_VERSION, NEXT);
    write_events(json, totals);
    write_memory(json, totals);
    write_choices(json, totals);
    write_subject(json, subject);
    if (tallies_write != NULL) {
        json_text(json, "\"tallies\": ");
        tallies_write(json);
        json_text(json, NEXT);
    }
    json_text(json, "\"time_seconds\": {");
    json_real(json, "events", totals->seconds.events, ", ");
    json_real(json, "faults", totals->seconds.faults, ", ");
    json_real(json, "saving", totals->seconds.saving, ", ");
    json_real(json, "restoring", totals->seconds.restoring, ", ");
    json_real(json, "coasting", totals->seconds.coasting, ", ");
    json_real(json, "waiting", totals->seconds.waiting, "}" NEXT "\"timeline\": ");
    timeline_write(json);
    json_text(json, NEXT "\"page_maps\": ");
    page_maps_write(json);
    json_text(json, "\n}\n");
}

static bool is_same_file(const struct stat *file, int other_descriptor)
{
    struct stat other;
    return fstat(other_descriptor, &other) == 0 && other.st_dev == file->st_dev &&
           other.st_ino == file->st_ino;
}

/* A path such as /dev/stdout may lead to the file that holds the model's output. */
static bool clear_file(void)
{
    struct stat file;
    if (fstat(descriptor, &file) != 0 || !S_ISREG(file.st_mode))
        return true;
    if (is_same_file(&file, STDOUT_FILENO) || is_same_file(&file, STDERR_FILENO))
        return lseek(descriptor, 0, SEEK_END) >= 0;
    return ftruncate(descriptor, 0) == 0;
}

bool statistics_write(const struct report_subject *subject, const struct run_totals *totals)
{
    /* The model may have closed every descriptor, and have got the number for a file of its own. */
    if (!is_same_file(&opened, descriptor) &&
        !statistics_open(full_path != NULL ? full_path : subject->settings->stats_path))
        return false;
    FILE *json = clear_file() ? fdopen(descriptor, "w") : NULL;
    if (json == NULL)
        return complain(subject->settings->stats_path);

    /* The model may have chosen a locale with a decimal comma. */
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    locale_t models = uselocale(plain);
    write_document(json, subject, totals);
    uselocale(models);
    freelocale(plain);

    bool failed = ferror(json);
    return (fclose(json) == 0 && !failed) || complain(subject->settings->stats_path);
}
