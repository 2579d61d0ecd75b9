/* What a model calls so that it can be replicated: tallies for its results, and a seed. */
#include "sim/engine/execution.h"
#include "sim/engine/report/tallies.h"
#include "sim/engine/run.h"

#include <string.h>

struct observation {
    double value;
    char name[];
};

/* Call it before pausing: a wild pointer must fail as the event's own mistake. */
static size_t size_of_name(const char *name, const char *function)
{
    if (name == NULL || name[0] == '\0')
        execution_fail("%s was given no name", function);
    return strlen(name) + 1;
}

static void commit_observation(void *data, size_t size)
{
    (void)size;
    const struct observation *observation = data;
    tallies_add(observation->name, observation->value);
}

void pagewarp_tally(const char *name, double value)
{
    size_t size = size_of_name(name, __func__);
    library_pause();
    if (!execution_may_be_undone()) {
        tallies_add(name, value);
    } else if (execution.kind == EXECUTION_SPECULATIVE) {
        struct observation *held = pagewarp_effects_add(commit_observation, sizeof *held + size);
        held->value = value;
        memcpy(held->name, name, size);
    }
    library_resume();
}

struct pagewarp_tally_summary pagewarp_read_tally(const char *name)
{
    (void)size_of_name(name, __func__);
    if (execution_may_be_undone())
        simulation.withdraw();
    if (library_is_loaded())
        pagewarp_note_irrevocable();
    library_pause();
    struct pagewarp_tally_summary summary = tallies_read(name);
    library_resume();
    return summary;
}

/* A constructor or the model's own main may ask before the engine has read the settings. */
static uint64_t seed_before_run(void)
{
    struct settings settings;
    struct settings_error error;
    settings_set_defaults(&settings);
    if (!settings_read_environment(&settings, &error))
        message_fatal("%s", error.text);
    return settings.seed;
}

uint64_t pagewarp_seed(void)
{
    bool has_begun = simulation.model.objects != 0;
    uint64_t object = UINT64_MAX;
    /* A call of pagewarp_at_commit that was held back no longer knows its object. */
    if (execution.vars != NULL || (has_begun && simulation.ending == ENDING_NONE)) {
        (void)execution_vars(__func__);
        object = execution.object;
    }
    /* Scrambled once more than for the object's own stream, so that the two are unrelated. */
    uint64_t seed = random_scramble(has_begun ? execution_seed() : seed_before_run());
    return random_stream_for(seed, object).low;
}
