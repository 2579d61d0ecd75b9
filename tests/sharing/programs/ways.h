/* PHOLD with one way of sharing memory, which the parameter way=NAME picks:
 *
 *     every=N    one hop in so many shares
 *     until=T    at this time each object prints its digest, and the run ends
 *     work=US    the computation in each hop
 *
 * What an event sees of shared memory goes into the digest, which steers the tokens. */
#pragma once

#include "../../../sim/models/result_digest.h"
#include "../../../sim/models/work.h"

#include <ROOT-Sim.h>
#include <inttypes.h>
#include <math.h>

enum { HOP = 1, CLOSE, LETTER, MOST_OBJECTS = 4096 };

struct state {
    unsigned me;
    uint64_t hops;
    uint64_t digest;
    double now;
    void *kept;
};

struct way {
    const char *name;
    void (*share)(struct state *state);
    void (*init)(struct state *state);
    void (*close)(struct state *state);
    void (*on_hop)(struct state *state);
    void (*on_letter)(struct state *state, const void *content);
    void (*at_exit)(void);
};

/* The model defines it. The last has no name. */
extern const struct way ways[];

static struct {
    const struct way *way;
    unsigned every;
    double until, work;
} chosen;

static inline void mix(struct state *state, uint64_t value)
{
    state->digest = digest_add(state->digest, value);
}

static inline unsigned pick(unsigned count)
{
    return (unsigned)(Random() * count);
}

static inline unsigned neighbour_of(const struct state *state)
{
    return (state->me + 1) % n_prc_tot;
}

static inline double parameter(const char *name, double otherwise)
{
    return IsParameterPresent(NULL, name) ? GetParameterDouble(NULL, name) : otherwise;
}

static inline void choose(void)
{
    for (chosen.way = ways; strcmp(chosen.way->name, GetParameterString(NULL, "way")) != 0;)
        if ((++chosen.way)->name == NULL)
            exit(99);
    chosen.every = (unsigned)parameter("every", 10);
    chosen.until = parameter("until", 100);
    chosen.work = parameter("work", 0);
    if (n_prc_tot > MOST_OBJECTS ||
        (chosen.way->at_exit != NULL && atexit(chosen.way->at_exit) != 0))
        abort();
}

static inline struct state *start_object(unsigned me)
{
    if (me == 0)
        choose();
    struct state *state = (struct state *)calloc(1, sizeof *state);
    state->me = me;
    SetState(state);
    if (chosen.way->init != NULL)
        chosen.way->init(state);
    return state;
}

static inline void hop(struct state *state)
{
    state->hops++;
    state->digest = work_for(chosen.work, digest_add_real(state->digest, state->now));
    if (chosen.way->on_hop != NULL)
        chosen.way->on_hop(state);
    if (chosen.way->share != NULL && pick(chosen.every) == 0)
        chosen.way->share(state);
}

/* Each token ends as one object's closing event. */
static inline void pass_token(const struct state *state, unsigned token)
{
    unsigned receiver =
        pick(4) != 0 ? state->me : (pick(n_prc_tot) + state->digest % 2) % n_prc_tot;
    double time = state->now + Expent(1);
    if (time < chosen.until)
        ScheduleNewEvent(receiver, time, HOP, &token, sizeof token);
    else
        ScheduleNewEvent(token, chosen.until, CLOSE, NULL, 0);
}

// NOLINTNEXTLINE(misc-definitions-in-headers): each model is one file.
void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size, void *own)
{
    (void)size;
    struct state *state = type == INIT ? start_object(me) : (struct state *)own;
    state->now = now;
    if (type == INIT) {
        pass_token(state, me);
    } else if (type == HOP) {
        hop(state);
        pass_token(state, *(unsigned *)content);
    } else if (type == LETTER) {
        chosen.way->on_letter(state, content);
    } else {
        if (chosen.way->close != NULL)
            chosen.way->close(state);
        printf("object %u: %" PRIu64 " hops, %016" PRIx64 "\n", me, state->hops, state->digest);
    }
}
