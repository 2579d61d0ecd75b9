/* The end of tokens.h for the ROOT-Sim 3 interface: the dispatcher, the engine's flags and main.
 * The model times itself, from the last LP_INIT to the first LP_FINI, so that every engine with
 * this interface is measured in the same way. */
#pragma once

#include "base/clock.h"

#include <stdatomic.h>

static _Atomic uint64_t started_at;
static _Atomic uint64_t ended_at;

static void finish_object(const struct object *object)
{
    uint64_t unset = 0;
    atomic_compare_exchange_strong(&ended_at, &unset, clock_nanoseconds());
    if (object->tally == NULL || object->tally->answers != object_count())
        return;
    print_result(object->tally);
    double seconds = (double)(ended_at - started_at) * 1e-9;
    fprintf(stderr, MODEL_NAME ": %.6f s, %.0f hops/s\n", seconds,
            (double)object->tally->sum.hops / seconds);
}

static void dispatch(lp_id_t me, simtime_t now, unsigned type, const void *content, unsigned size,
                     void *object)
{
    (void)size;
    if (type == LP_INIT) {
        start_object((uint32_t)me);
        started_at = clock_nanoseconds();
    } else if (type == LP_FINI) {
        finish_object(object);
    } else {
        handle(object, (uint32_t)me, now, type, content);
    }
}

/* The run ends when no event is left. */
static bool can_end(lp_id_t me, const void *object)
{
    (void)me, (void)object;
    return false;
}

enum { KEY_SERIAL = 256, KEY_INTERVAL, KEY_GVT_PERIOD, KEY_BIND, KEY_SEED };

static const struct argp_option engine_options[] = {
    {"nprocesses", 'p', "N", 0, "Number of objects; required", 0},
    {"ncores", 'c', "N", 0, "Threads (default: all cores)", 0},
    {"serial", KEY_SERIAL, NULL, 0, "Run sequentially", 0},
    {"ckpt-period", KEY_INTERVAL, "N", 0, "Events between checkpoints (default: adaptive)", 0},
    {"gvt-period", KEY_GVT_PERIOD, "N", 0, "Microseconds between GVT rounds (default 1000)", 0},
    {"bind", KEY_BIND, NULL, 0, "Ask for threads to be bound to cores", 0},
    {"seed", KEY_SEED, "N", 0, "Seeds the random streams (default 1)", 0},
    {0}};

static error_t parse_engine_option(int key, char *text, struct argp_state *parser)
{
    if (key == 'p')
        configuration.lps = (lp_id_t)flag_read(parser, "nprocesses", text, 1, 1e9, true);
    else if (key == 'c')
        configuration.n_threads = (unsigned)flag_read(parser, "ncores", text, 1, 1e9, true);
    else if (key == KEY_SERIAL)
        configuration.synchronization = SERIAL;
    else if (key == KEY_INTERVAL)
        configuration.ckpt_interval =
            (unsigned)flag_read(parser, "ckpt-period", text, 1, 1e9, true);
    else if (key == KEY_GVT_PERIOD)
        configuration.gvt_period = (unsigned)flag_read(parser, "gvt-period", text, 1, 1e9, true);
    else if (key == KEY_BIND)
        configuration.core_binding = true;
    else if (key == KEY_SEED)
        random_seed = (uint64_t)flag_read(parser, "seed", text, 0, 1e15, true);
    else if (key == ARGP_KEY_END && configuration.lps == 0)
        argp_error(parser, "the number of objects is missing: give -p/--nprocesses");
    else
        return ARGP_ERR_UNKNOWN;
    return 0;
}

int main(int argc, char **argv)
{
    configuration = (struct simulation_configuration){.gvt_period = 1000,
                                                      .log_level = LOG_SILENT,
                                                      .synchronization = TIME_WARP,
                                                      .dispatcher = dispatch,
                                                      .committed = can_end};
    const struct argp model = {.options = model_options, .parser = model_parse_opt};
    const struct argp_child children[] = {{&model, 0, "The model's own flags:", 1}, {0}};
    const struct argp whole = {
        .options = engine_options, .parser = parse_engine_option, .children = children};
    if (argp_parse(&whole, argc, argv, 0, NULL, NULL) != 0 || RootsimInit(&configuration) != 0)
        return EXIT_FAILURE;
    return RootsimRun();
}
