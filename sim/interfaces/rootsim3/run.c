/* Turns a ROOT-Sim 3 configuration into a run of the engine. */

/* The interface and base/message.h each have an enum log_level. */
#define log_level rootsim_log_level
#include "include/pagewarp/rootsim3/ROOT-Sim.h"
#undef log_level

#include "sim/engine/engine.h"
#include "sim/engine/stopping.h"

#include <errno.h>
#include <inttypes.h>

static struct model model;
static struct run_options options;

static bool is_valid(const struct simulation_configuration *given)
{
    if (given == NULL)
        message_error("RootsimInit was given no configuration");
    else if (given->lps == 0 || given->lps > ENGINE_MAX_OBJECTS)
        message_error("RootsimInit: lps is %" PRIu64 "; it takes a number of objects from 1 to %d",
                      given->lps, ENGINE_MAX_OBJECTS);
    else if (given->n_threads > ENGINE_MAX_THREADS)
        message_error("RootsimInit: n_threads is %u; it takes 1 to %d, or 0 for the usable cores",
                      given->n_threads, ENGINE_MAX_THREADS);
    else if (given->dispatcher == NULL || given->committed == NULL)
        message_error("RootsimInit: dispatcher and committed must each be a function");
    else if (!(given->termination_time >= 0))
        message_error("RootsimInit: termination_time is %g; it takes a time, or 0 for no limit",
                      given->termination_time);
    else if (given->synchronization > TIME_WARP)
        message_error("RootsimInit: synchronization is %d; it takes SERIAL or TIME_WARP",
                      (int)given->synchronization);
    else
        return true;
    return false;
}

static bool read_settings(const struct simulation_configuration *given, struct settings *settings)
{
    settings_set_defaults(settings);
    if (given->termination_time > 0 && given->termination_time < SIMTIME_MAX)
        settings->end_time = given->termination_time;
    if (given->rootsim_log_level >= LOG_WARN)
        settings->log = LOG_LEVEL_QUIET;
    if (given->stats_file != NULL &&
        (size_t)snprintf(settings->stats_path, sizeof settings->stats_path, "%s.json",
                         given->stats_file) >= sizeof settings->stats_path) {
        message_error("RootsimInit: stats_file is too long for a path");
        return false;
    }
    struct settings_error error;
    char interval[16];
    (void)snprintf(interval, sizeof interval, "%u", given->ckpt_interval);
    if (given->ckpt_interval != 0 && !settings_parse(settings, "INTERVAL", interval, &error)) {
        message_error("RootsimInit: ckpt_interval: %s", error.text);
        return false;
    }
    if (!settings_read_environment(settings, &error)) {
        message_error("%s", error.text);
        return false;
    }
    message_set_level(settings->log);
    settings_warn_of_unknown();
    return true;
}

int RootsimInit(const struct simulation_configuration *configuration)
{
    model = (struct model){0};
    if (!is_valid(configuration))
        return -1;
    bool serial = configuration->serial || configuration->synchronization == SERIAL;
    options = (struct run_options){.threads = configuration->n_threads,
                                   .sequential = serial,
                                   .argc = 1,
                                   .argv = &program_invocation_name};
    if (!read_settings(configuration, &options.settings))
        return -1;
    /* The engine's way of calling suits these narrower types; see model_handler. */
    model = (struct model){.objects = (uint32_t)configuration->lps,
                           .handle = (model_handler *)(void (*)(void))configuration->dispatcher,
                           .can_end = (model_end_test *)configuration->committed,
                           .init_type = LP_INIT,
                           .has_fini = true,
                           .fini_type = LP_FINI};
    return 0;
}

int RootsimRun(void)
{
    if (model.handle == NULL) {
        message_error("RootsimRun needs a successful call of RootsimInit first");
        return -1;
    }
    return engine_run(&model, &options);
}

void RootsimStop(void)
{
    stopping_request();
}
