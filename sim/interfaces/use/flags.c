/* Parses the engine's flags, the model's own, and those of USE that have no effect here. */
#include "sim/interfaces/use/flags.h"

#include "base/machine.h"
#include "base/parse.h"
#include "include/pagewarp.h"
#include "include/pagewarp/use/ROOT-Sim.h"
#include "sim/interfaces/use/parameters.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>

simulation_configuration pdes_config;

enum key {
    KEY_INTERVAL = 256,
    KEY_FULL_PERIOD,
    KEY_ADAPTIVE_INTERVAL,
    KEY_END_TEST_PERIOD,
    KEY_INCREMENTAL,
    KEY_PROTECTION,
    KEY_USAGE,
    KEY_VERSION,
    KEY_FIRST_IGNORED
};

static const struct argp_option engine_flags[] = {
    {"nprocesses", 'p', "OBJECTS", 0, "Number of simulation objects; required", 0},
    {"ncores", 'c', "THREADS", 0, "Threads, with the preload (default: the usable cores)", 0},
    {"wall-timeout", 'w', "SECONDS", 0, "End the run this long after INIT (default: never)", 0},
    {"ckpt-period", KEY_INTERVAL, "EVENTS", 0, "Checkpoint an object after this many events", 0},
    {"ckpt-autonomic-period", KEY_ADAPTIVE_INTERVAL, NULL, 0, "Adapt that interval (default)", 0},
    {"ckpt_forced_full_period", KEY_FULL_PERIOD, "N", 0, "Make every Nth checkpoint full", 0},
    {"ongvt-period", KEY_END_TEST_PERIOD, "N", 0, "Ask OnGVT after every Nth event (default 1)", 0},
    {"iss_enabled", KEY_INCREMENTAL, NULL, 0, "Incremental checkpoints (default)", 0},
    {"iss_enabled_mprotection", KEY_PROTECTION, NULL, 0, "Use mode buddy", 0},
    {"help", '?', NULL, 0, "List the flags and the variables", -1},
    {"usage", KEY_USAGE, NULL, 0, "List the flags briefly", -1},
    {"version", KEY_VERSION, NULL, 0, "Print Pagewarp's version", -1},
    {0}};

#define IGNORED(name, value)                                                                       \
    {                                                                                              \
        name, KEY_FIRST_IGNORED + __COUNTER__, value, OPTION_HIDDEN, NULL, 0                       \
    }

static const struct argp_option ignored_flags[] = {IGNORED("observe-period", "N"),
                                                   IGNORED("disable-committer-threads", NULL),
                                                   IGNORED("ckpt-fossil-period", "N"),
                                                   IGNORED("ckpt-autoperiod-bound", "N"),
                                                   IGNORED("distributed-fetch", NULL),
                                                   IGNORED("df-bound", "N"),
                                                   IGNORED("numa-rebalance", NULL),
                                                   IGNORED("enable-mbind", NULL),
                                                   IGNORED("enable-custom-alloc", NULL),
                                                   IGNORED("segment-size-shift", "N"),
                                                   IGNORED("ongvt-mode", "N"),
                                                   IGNORED("enforce-locality", NULL),
                                                   IGNORED("el-dyn-window", NULL),
                                                   IGNORED("el-window-size", "N"),
                                                   IGNORED("el-locked-size", "N"),
                                                   IGNORED("el-evicted-size", "N"),
                                                   IGNORED("el-th-trigger", "N"),
                                                   IGNORED("el-roll-th-trigger", "N"),
                                                   IGNORED("el-th-trigger-counts", "N"),
                                                   {"verbose", 'v', NULL, OPTION_HIDDEN, NULL, 0},
                                                   {0}};

/* What the flags said. It is applied after the variables, which --help must not depend on. */
static struct {
    argp_parser_t model_parser;
    char **argv;
    unsigned threads;
    double wall_timeout;
    uint32_t full_period;
    bool adaptive_interval;
    bool incremental;
    bool protection;
    bool ignored[COUNT_OF(ignored_flags)];
} given;

static uint32_t read_count(const char *flag, const char *text, uint32_t least, uint32_t most)
{
    uint64_t value = 0;
    const char *cause = parse_count(text, &value);
    if (cause == NULL && (value < least || value > most))
        cause = "is out of range";
    if (cause != NULL)
        message_fatal("%s: \"%s\" %s; it takes a whole number from %" PRIu32 " to %" PRIu32, flag,
                      text, cause, least, most);
    return (uint32_t)value;
}

static double read_seconds(const char *flag, const char *text)
{
    double value = 0;
    const char *cause = parse_real(text, &value);
    if (cause == NULL && value < 0)
        cause = "is negative";
    if (cause != NULL)
        message_fatal("%s: \"%s\" %s; it takes a number of seconds, or 0 for no limit", flag, text,
                      cause);
    return value;
}

/* getopt opens its errors with argv[0]; argp still names the program itself in its advice. */
static char **arguments_with_our_name(int argc, char **argv)
{
    static char name[] = "pagewarp";
    char **copy = calloc((size_t)argc + 1, sizeof *copy);
    if (copy == NULL)
        message_fatal("out of memory for the command line");
    memcpy(copy, argv, (size_t)argc * sizeof *copy);
    copy[0] = name;
    return copy;
}

static error_t parse_engine_flag(int key, char *text, struct argp_state *state)
{
    switch (key) {
    case ARGP_KEY_INIT:
        state->argv = given.argv = arguments_with_our_name(state->argc, state->argv);
        break;
    case 'p':
        pdes_config.nprocesses = read_count("-p/--nprocesses", text, 1, ENGINE_MAX_OBJECTS);
        break;
    case 'c':
        pdes_config.ncores = given.threads = read_count("-c/--ncores", text, 1, ENGINE_MAX_THREADS);
        pdes_config.serial = given.threads == 1;
        break;
    case 'w':
        given.wall_timeout = read_seconds("-w/--wall-timeout", text);
        pdes_config.timeout = (int)fmin(ceil(given.wall_timeout), INT_MAX);
        break;
    case KEY_INTERVAL:
        pdes_config.ckpt_period = read_count("--ckpt-period", text, 1, INT_MAX);
        break;
    case KEY_FULL_PERIOD:
        given.full_period = read_count("--ckpt_forced_full_period", text, 1, INT_MAX);
        break;
    case KEY_END_TEST_PERIOD:
        pdes_config.ongvt_period = read_count("--ongvt-period", text, 0, INT_MAX);
        break;
    case KEY_ADAPTIVE_INTERVAL:
        given.adaptive_interval = true;
        break;
    case KEY_INCREMENTAL:
        given.incremental = true;
        break;
    case KEY_PROTECTION:
        given.protection = true;
        break;
    case '?':
        argp_state_help(state, stdout, ARGP_HELP_STD_HELP & ~ARGP_HELP_EXIT_OK);
        puts("\nUSE's other flags are accepted and have no effect.\n");
        settings_print_help(stdout);
        exit(EXIT_SUCCESS);
    case KEY_USAGE:
        argp_state_help(state, stdout, ARGP_HELP_USAGE);
        exit(EXIT_SUCCESS);
    case KEY_VERSION:
        puts("pagewarp " PAGEWARP_VERSION);
        exit(EXIT_SUCCESS);
    default:
        return ARGP_ERR_UNKNOWN;
    }
    return 0;
}

static error_t parse_model_flag(int key, char *text, struct argp_state *state)
{
    /* Models work with the count as soon as they see the end of the line. */
    if (key == ARGP_KEY_END && pdes_config.nprocesses == 0)
        message_fatal("the number of objects is missing: give -p/--nprocesses a whole number from "
                      "1 to %d (see --help)",
                      ENGINE_MAX_OBJECTS);
    error_t result = ARGP_ERR_UNKNOWN;
    if (given.model_parser != NULL)
        result = given.model_parser(key, text, state);
    if (key != ARGP_KEY_ARG)
        return result;
    parameters_add(text);
    if (result == ARGP_ERR_UNKNOWN && !parameters_are_read())
        message_fatal("\"%s\" is no flag, and this model takes no other words (see --help)", text);
    return result == ARGP_ERR_UNKNOWN ? 0 : result;
}

static error_t parse_ignored_flag(int key, char *text, struct argp_state *state)
{
    (void)text, (void)state;
    for (size_t i = 0; ignored_flags[i].name != NULL; i++)
        if (ignored_flags[i].key == key) {
            given.ignored[i] = true;
            return 0;
        }
    return ARGP_ERR_UNKNOWN;
}

static void mention_ignored_flags(void)
{
    char names[COUNT_OF(ignored_flags) * 32];
    size_t length = 0;
    for (size_t i = 0; ignored_flags[i].name != NULL; i++)
        if (given.ignored[i])
            length += (size_t)snprintf(names + length, sizeof names - length, " --%s",
                                       ignored_flags[i].name);
    if (length > 0)
        message_info("these flags of USE have no effect here:%s", names);
}

static void apply_flags(struct settings *settings)
{
    if (given.adaptive_interval) {
        settings->interval = INTERVAL_AUTO;
    } else if (pdes_config.ckpt_period != 0) {
        settings->interval = INTERVAL_FIXED;
        settings->interval_events = pdes_config.ckpt_period;
    }
    if (given.full_period != 0)
        settings->full_period = given.full_period;
    if (given.protection)
        settings->mode = MODE_BUDDY;
    else if (given.incremental && settings->mode == MODE_FULL)
        settings->mode = MODE_AUTO;
}

void flags_parse(int argc, char **argv, const struct argp_option *model_flags,
                 argp_parser_t model_parser, struct run_options *options)
{
    /* In this order, so that a model may take the name of an ignored flag for itself. */
    const struct argp model = {.options = model_flags, .parser = parse_model_flag};
    const struct argp ignored = {.options = ignored_flags, .parser = parse_ignored_flag};
    const struct argp_child children[] = {
        {&model, 0, model_flags != NULL ? "The model's own flags:" : NULL, 1},
        {&ignored, 0, NULL, 0},
        {0}};
    const struct argp whole = {
        .options = engine_flags,
        .parser = parse_engine_flag,
        .args_doc = "-p OBJECTS",
        .doc = "A simulation model on Pagewarp. It runs sequentially, or in parallel with "
               "libpagewarp.so in LD_PRELOAD.",
        .children = children};

    given.model_parser = model_parser;
    pdes_config.ncores = machine_usable_cores();
    error_t failure = argp_parse(&whole, argc, argv, ARGP_NO_HELP, NULL, NULL);
    if (failure != 0)
        message_fatal("the model refused its flags: %s (see --help)", strerror(failure));

    *options = (struct run_options){.threads = given.threads,
                                    .wall_timeout = given.wall_timeout,
                                    .end_test_period = pdes_config.ongvt_period,
                                    .argc = argc,
                                    .argv = argv};
    struct settings_error error;
    settings_set_defaults(&options->settings);
    if (!settings_read_environment(&options->settings, &error))
        message_fatal("%s", error.text);
    apply_flags(&options->settings);
    message_set_level(options->settings.log);
    settings_warn_of_unknown();
    mention_ignored_flags();
}
