/* Chooses the executor, and frames the run with its checks and its report. */
#include "sim/engine/engine.h"

#include "base/clock.h"
#include "base/machine.h"
#include "base/watchers.h"
#include "sim/engine/check/check.h"
#include "sim/engine/failure.h"
#include "sim/engine/init.h"
#include "sim/engine/outside.h"
#include "sim/engine/outside_calls.h"
#include "sim/engine/report/report.h"
#include "sim/engine/saving.h"
#include "sim/engine/sequential.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/simulation.h"
#include "sim/engine/steering.h"
#include "sim/engine/stopping.h"

#include <alloca.h>

static bool can_run(const struct model *model, const struct run_options *options)
{
    struct settings_error error;
    if (execution.vars != NULL)
        execution_fail("a simulation cannot be started from an event");
    if (!settings_check_combination(&options->settings, &error))
        message_error("%s", error.text);
    else if (model->objects == 0 || model->objects > ENGINE_MAX_OBJECTS)
        message_error("cannot run %u objects; expected 1 to %d", model->objects,
                      ENGINE_MAX_OBJECTS);
    else if (options->threads > ENGINE_MAX_THREADS)
        message_error("cannot run %u threads; expected 1 to %d", options->threads,
                      ENGINE_MAX_THREADS);
    else
        return true;
    return false;
}

static void keep_sequential_for_valgrind(void)
{
    message_error("running sequentially, since Valgrind cannot resume exactly after a fault; for a "
                  "parallel or checked run, start it without Valgrind");
    simulation.options.sequential = true;
    simulation.options.settings.check = false;
}

static void keep_sequential_for_other_malloc(void)
{
    const char *reason = pagewarp_why_malloc_is_bypassed();
    struct run_options *options = &simulation.options;
    if (reason == NULL)
        return;
    if (options->settings.check)
        message_error("nothing is checked, since %s", reason);
    else if (!options->sequential)
        message_info("running in turn, since %s", reason);
    options->sequential = true;
    options->settings.check = false;
}

/* Returns the threads that may speculate. */
static unsigned choose_threads(void)
{
    const struct run_options *options = &simulation.options;
    if (!library_is_loaded() && !options->sequential && options->threads > 1)
        message_info("running sequentially: %u threads need LD_PRELOAD=libpagewarp.so",
                     options->threads);
    if (!library_is_loaded() && options->settings.check)
        message_error("nothing is checked: PAGEWARP_CHECK needs LD_PRELOAD=libpagewarp.so");
    if (!library_is_loaded() || options->sequential || options->settings.check)
        return 0;
    unsigned threads = options->threads != 0 ? options->threads : machine_usable_cores();
    return MIN_OF(MIN_OF(threads, ENGINE_MAX_THREADS), simulation.model.objects);
}

/* False, after a message, if the run cannot start. The frame is that of the engine's caller. */
__attribute__((noinline)) static bool run(struct run_totals *totals, void *frame)
{
    double start = clock_seconds();
    const struct settings *settings = &simulation.options.settings;
    unsigned threads = choose_threads();
    bool is_checked = library_is_loaded() && settings->check;
    simulation.count = steering_count;
    simulation.explain = steering_explain;
    simulation_create_objects(threads > 0 || is_checked);
    if (simulation.has_memories && !sharing_begin(frame))
        return false;
    steering_begin(threads);
    outside_begin(!simulation.has_memories ? NULL
                  : is_checked             ? check_give_up
                                           : steering_stop_speculating);
    sequential_begin();
    init_run(threads);
    outside_end_init();
    report_start_clock();
    failure_note_running(true);
    if (is_checked) {
        outside_begin_stint();
        check_begin();
        sequential_run_through(check_run);
        check_end();
        outside_end_stint();
    } else {
        saving_run(clock_seconds() - start, choose_threads);
    }
    failure_note_running(false);
    simulation_total(totals);
    execution.pool = &sequential.pool;
    for (uint32_t object = 0; simulation.model.has_fini && object < totals->objects; object++)
        simulation_finish_object(object, totals->gvt);
    steering_end();
    sequential_end();
    return true;
}

int engine_run(const struct model *model, const struct run_options *options)
{
    message_set_level(options->settings.log);
    if (!can_run(model, options))
        return 1;
    simulation = (struct simulation){
        .model = *model, .options = *options, .objects_unfinished = model->objects};
    simulation.options.end_test_period = MAX_OF(options->end_test_period, 1);
    simulation.options.settings.speculate =
        settings_speculation(&options->settings, options->threads);
    if (library_is_loaded() && watchers_include_valgrind())
        keep_sequential_for_valgrind();
    else if (library_is_loaded())
        keep_sequential_for_other_malloc();
    struct report_subject subject = {&simulation.options.settings, options->argc, options->argv,
                                     options->wall_timeout};
    if (!report_begin(&subject) || !saving_begin(&options->settings))
        return 1;
    failure_install_handlers();
    stopping_begin();

    /* The page of this frame gets guarded with the callers', so the run starts on the next. */
    char *frame = __builtin_frame_address(0);
    *(volatile char *)alloca((uintptr_t)frame % machine_page_bytes() + 1) = 0;
    struct run_totals totals;
    if (!run(&totals, frame)) {
        (void)stopping_end();
        return 1;
    }
    event_pools_release();
    bool reported = report_finish(&totals);
    int signal_number = stopping_end();
    if (!reported || saving_has_failed() || (options->settings.check && check_has_failed()))
        return 1;
    return totals.ending == ENDING_SIGNAL ? 128 + signal_number : 0;
}
