/* Chooses the executor, and frames the run with its checks and its report. */
#include "sim/engine/engine.h"

#include "base/machine.h"
#include "sim/check/check.h"
#include "sim/engine/executors.h"
#include "sim/engine/failure.h"
#include "sim/engine/simulation.h"
#include "sim/engine/stopping.h"
#include "sim/report/report.h"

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

static void run_without_library(struct run_totals *totals)
{
    const struct run_options *options = &simulation.options;
    if (!options->sequential && options->threads > 1)
        message_info("running sequentially: %u threads need LD_PRELOAD=libpagewarp.so",
                     options->threads);
    if (!library_is_loaded() && options->settings.check)
        message_error("nothing is checked: PAGEWARP_CHECK needs LD_PRELOAD=libpagewarp.so");
    sequential_run(false, totals);
}

static void run(struct run_totals *totals)
{
    const struct run_options *options = &simulation.options;
    if (library_is_loaded() && options->settings.check) {
        sequential_run(true, totals);
    } else if (!library_is_loaded() || options->sequential) {
        run_without_library(totals);
    } else {
        unsigned threads = options->threads != 0 ? options->threads : machine_usable_cores();
        speculative_run(MIN_OF(MIN_OF(threads, ENGINE_MAX_THREADS), simulation.model.objects),
                        totals);
    }
}

int engine_run(const struct model *model, const struct run_options *options)
{
    message_set_level(options->settings.log);
    if (!can_run(model, options))
        return 1;
    simulation = (struct simulation){
        .model = *model, .options = *options, .objects_unfinished = model->objects};
    simulation.options.end_test_period = MAX_OF(options->end_test_period, 1);
    struct report_subject subject = {&simulation.options.settings, options->argc, options->argv,
                                     options->wall_timeout};
    if (!report_begin(&subject))
        return 1;
    failure_install_handlers();
    stopping_begin();

    struct run_totals totals;
    run(&totals);
    event_pools_release();
    bool reported = report_finish(&totals);
    int signal_number = stopping_end();
    if (!reported || (options->settings.check && check_has_failed()))
        return 1;
    return totals.ending == ENDING_SIGNAL ? 128 + signal_number : 0;
}
