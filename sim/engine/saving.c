/* SAVE_AT is the executors' end time for as long as it lies ahead. */
#include "sim/engine/saving.h"

#include "base/clock.h"
#include "base/system_calls.h"
#include "image/image.h"
#include "sim/engine/failure.h"
#include "sim/engine/outside_calls.h"
#include "sim/engine/report/report.h"
#include "sim/engine/scenario.h"
#include "sim/engine/sequential.h"
#include "sim/engine/simulation.h"
#include "sim/engine/steering.h"
#include "sim/engine/stopping.h"

#include <math.h>
#include <pthread.h>
#include <sysexits.h>

/* Looking for what cannot be saved takes this share of the time at most. */
#define LOOK_SECONDS 0.25
#define LOOK_SHARE 0.002

static struct {
    char path[SETTINGS_PATH_BYTES]; /* absolute; empty if the run is not to be saved */
    double end_time;                /* the user's */
    double timeout;                 /* the user's, which counts anew in each process */
    unsigned (*choose_threads)(void);

    double save_due_at; /* these two on the run's clock */
    double look_due_at;
    char obstacle[256]; /* that the user was last told of */
    bool has_obstacle;

    bool is_pausing;
    double paused_at;
    bool is_new_child;
    bool has_failed;
} saving;

static struct settings *const settings = &simulation.options.settings;

static bool is_on(void)
{
    return saving.path[0] != '\0';
}

/* The statistics and the image are the parent's. Most children end or call exec within the event.
 */
static void on_fork_in_child(void)
{
    settings->stats_path[0] = saving.path[0] = '\0';
    settings->save_at = INFINITY;
    saving.is_new_child = simulation.may_go_on = true;
    image_forget_writing();
}

static bool choose_path(void)
{
    (void)snprintf(saving.path, sizeof saving.path, "%s", settings->save_path);
    return !is_on() || (scenario_make_absolute(saving.path) && image_check_path(saving.path));
}

bool saving_begin(const struct settings *given)
{
    static bool watches_forks;
    if (!watches_forks)
        watches_forks = pthread_atfork(NULL, NULL, on_fork_in_child) == 0;
    memset(&saving, 0, sizeof saving);
    saving.timeout = simulation.options.wall_timeout;
    if (!choose_path()) {
        message_error("PAGEWARP_SAVE: %s", image_failure());
        return false;
    }
    if (is_on()) {
        scenario_begin(given);
        image_leave_out(settings->stats_path);
    }
    return true;
}

/* ---- While events run ---- */

/* The library knows the program's threads from the workers. Without it there are no workers. */
static bool can_be_saved(void)
{
    return image_check_process(!simulation.has_memories ? IMAGE_COUNT_THREADS
                               : pagewarp_has_threads() ? IMAGE_HAS_THREADS
                                                        : IMAGE_NO_THREADS);
}

static void look_for_obstacle(double wall_seconds)
{
    double start = clock_seconds();
    saving.has_obstacle = !can_be_saved();
    if (saving.has_obstacle && strncmp(saving.obstacle, image_failure(), 255) != 0) {
        message_error("PAGEWARP_SAVE: the run cannot be saved as long as %s", image_failure());
        (void)snprintf(saving.obstacle, sizeof saving.obstacle, "%.255s", image_failure());
    }
    saving.look_due_at = wall_seconds + fmax(LOOK_SECONDS, (clock_seconds() - start) / LOOK_SHARE);
}

static bool wants_pause(double wall_seconds)
{
    if (is_on() && wall_seconds >= saving.look_due_at)
        look_for_obstacle(wall_seconds);
    saving.is_pausing = saving.is_new_child || (is_on() && wall_seconds >= saving.save_due_at &&
                                                !saving.has_obstacle && !image_is_being_written());
    saving.paused_at = wall_seconds;
    return saving.is_pausing;
}

static void plan(void)
{
    saving.end_time = settings->end_time;
    settings->end_time = fmin(settings->end_time, settings->save_at);
    saving.save_due_at = report_wall_seconds() + settings->save_every;
    saving.look_due_at = report_wall_seconds() + LOOK_SECONDS;
    simulation.may_go_on = is_on() || saving.is_new_child;
    simulation.wants_pause = wants_pause;
}

/* ---- In a new process ---- */

static void start_anew(void)
{
    saving.is_new_child = false;
    failure_adopt_process();
    plan();
    steering_restart(saving.choose_threads);
}

static void require(bool has_worked, const char *advice)
{
    if (has_worked)
        return;
    message_error("cannot resume: %s%s", image_failure(), advice);
    system_exit(1);
}

/* Nothing that can be refused comes after the files have been cut back, but for the statistics. */
static void resume(bool has_reached_save_at)
{
    (void)snprintf(settings->save_path, sizeof settings->save_path, "%s", saving.path);
    stopping_begin();
    require(scenario_apply(has_reached_save_at), "");
    require(choose_path(), "; set PAGEWARP_SAVE to another path, or to none");
    require(image_bring_back_files(), "");
    if (saving.timeout > 0)
        simulation.options.wall_timeout = report_wall_seconds() + saving.timeout;
    if (!report_reopen(simulation.options.wall_timeout))
        system_exit(1);
    image_leave_out(settings->stats_path);
    start_anew();
}

/* ---- At an ending ---- */

static _Noreturn void stop(void)
{
    struct run_totals totals;
    if (simulation.ending == ENDING_END_TIME)
        simulation.ending = ENDING_STOP;
    simulation_total(&totals);
    (void)report_finish(&totals);
    message_info("saved the run; continue it with: pagewarp resume %s", saving.path);
    system_exit(EX_TEMPFAIL);
}

/* Returns whether the run goes on. */
static bool save(bool stops)
{
    bool has_reached_save_at = simulation.ending == ENDING_END_TIME;
    /* The copier's thread ends only with the last checkpoint, and an image holds no thread. */
    if (settings->copier != COPIER_OFF)
        steering_lift_protection();
    enum image_outcome outcome = image_save(saving.path, stops, steering_lift_protection);
    if (outcome == IMAGE_RESUMED) {
        resume(has_reached_save_at);
        return true;
    }
    if (outcome == IMAGE_SAVED && stops)
        stop();
    if (!stops)
        message_debug("saving stopped the run for %.4f s",
                      report_wall_seconds() - saving.paused_at);
    saving.has_failed = stops;
    saving.save_due_at = report_wall_seconds() +
                         fmax(settings->save_every, outcome == IMAGE_FAILED ? LOOK_SECONDS : 0);
    settings->end_time = fmin(settings->end_time, stops ? INFINITY : settings->save_at);
    return !stops;
}

static bool goes_on(void)
{
    enum ending ending = simulation.ending;
    bool is_pause = ending == ENDING_WALL_TIMEOUT && saving.is_pausing;
    bool is_end_time = ending == ENDING_END_TIME;
    saving.is_pausing = false;
    settings->end_time = saving.end_time;
    if (saving.is_new_child && (is_pause || is_end_time)) {
        start_anew();
        return true;
    }
    if (is_on() &&
        (ending == ENDING_SIGNAL || ending == ENDING_WALL_TIMEOUT ||
         (is_end_time && settings->save_at <= saving.end_time && settings->save_at < INFINITY)))
        return save(!is_pause);
    if (is_on() && settings->save_at < INFINITY)
        message_error(
            "PAGEWARP_SAVE_AT: the run ended before it came to time %g, and was not saved",
            settings->save_at);
    return false;
}

void saving_run(double seconds_so_far, unsigned (*choose_threads)(void))
{
    if (is_on() && !image_check_process(IMAGE_AWAIT_THREADS))
        message_fatal("PAGEWARP_SAVE: the run cannot be saved, since %s", image_failure());
    saving.choose_threads = choose_threads;
    plan();
    for (steering_run(seconds_so_far); goes_on(); steering_go_on())
        simulation.ending = ENDING_NONE;
    report_stop_clock();
    image_finish_writing();
}

bool saving_has_failed(void)
{
    return saving.has_failed;
}
