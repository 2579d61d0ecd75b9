/* A model with the ROOT-Sim 3 interface. Each argument, such as lps=4, sets one thing up. Tokens go
 * round a ring in steps of 1; each object keeps a growing history and prints it in LP_FINI. */
#include <ROOT-Sim.h>
#include <string.h>

struct state {
    unsigned *history;
    unsigned events;
};

static struct simulation_configuration configuration;
static char **arguments;
static double stop_at;
static double nest_at;
static double enough;
static lp_id_t offset;
static unsigned generator; /* of all objects, as in ROOT-Sim's library of topologies */
static bool draws;

static const char *text_of(const char *name)
{
    for (char **word = arguments; *word != NULL; word++)
        if (strncmp(*word, name, strlen(name)) == 0)
            return *word + strlen(name);
    return NULL;
}

static double number(const char *name, double usual)
{
    return text_of(name) != NULL ? strtod(text_of(name), NULL) : usual;
}

static void finish(lp_id_t me, struct state *state)
{
    unsigned digest = 0;
    for (unsigned event = 0; event < state->events; event++)
        digest = digest * 31 + state->history[event];
    printf("object %u: %u events, digest %u\n", (unsigned)me, state->events, digest);
    rs_free(state->history);
    rs_free(state);
}

static void dispatch(lp_id_t me, simtime_t now, unsigned type, const void *content, unsigned size,
                     void *opaque)
{
    struct state *state = opaque;
    unsigned token = (unsigned)me;
    if (type == LP_FINI) {
        finish(me, state);
        return;
    }
    if (type == LP_INIT) {
        if (rs_malloc(0) != NULL)
            abort();
        SetState(rs_calloc(1, sizeof *state));
    } else {
        memcpy(&token, content, size);
        state->history = rs_realloc(state->history, (state->events + 1) * sizeof token);
        state->history[state->events++] = token;
        token = token * 7 + state->history[state->events / 2];
        if (draws && token % 16 == 0)
            token += generator = generator * 69069 + 1;
        if (me == 1 && now == stop_at)
            RootsimStop();
        if (me == 1 && now == nest_at)
            (void)RootsimRun();
    }
    ScheduleNewEvent((me + 1) % configuration.lps + offset, now + 1, 1, &token, sizeof token);
}

static bool can_end(lp_id_t me, const void *state)
{
    (void)me;
    return ((const struct state *)state)->events >= enough;
}

/* Calls RootsimInit as a program that was built against release 0.1.0 does. */
static int init_as_released(void)
{
    extern int released_init(const void *words) __asm__("RootsimInit");
    uint64_t words[9];
    memcpy(words, &configuration, 7 * sizeof *words);
    ((bool *)words)[53] = configuration.serial;
    words[7] = (uintptr_t)configuration.dispatcher;
    words[8] = (uintptr_t)configuration.committed;
    return released_init(words);
}

int main(int argc, char **argv)
{
    (void)argc;
    arguments = argv + 1;
    stop_at = number("stop=", -1);
    nest_at = number("nest=", -1);
    enough = number("enough=", 1e9);
    draws = text_of("global-generator") != NULL;
    offset = (lp_id_t)number("offset=", 0);
    configuration = (struct simulation_configuration){
        .lps = (lp_id_t)number("lps=", 4),
        .n_threads = (unsigned)number("threads=", 2),
        .termination_time = number("end=", 0),
        .log_level = text_of("silent") != NULL ? LOG_SILENT : LOG_INFO,
        .stats_file = text_of("stats="),
        .ckpt_interval = (unsigned)number("interval=", 0),
        .synchronization = (enum synchronization_algorithm)number("synchronization=", 0),
        .serial = text_of("serial") != NULL,
        .dispatcher = text_of("no-dispatcher") != NULL ? NULL : dispatch,
        .committed = can_end};
    if (text_of("released") != NULL)
        return init_as_released() != 0 ? 2 : RootsimRun();
    if (text_of("no-init") == NULL && RootsimInit(&configuration) != 0)
        return 2;
    return RootsimRun() == 0 ? 0 : 3;
}
