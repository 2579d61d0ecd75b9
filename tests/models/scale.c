/* A model that is large in whichever way its parameters say. At exit it prints one digest of all
 * state. Each parameter is optional; see read_shape for the defaults. */
#include "../../sim/models/result_digest.h"

#include <ROOT-Sim.h>
#include <inttypes.h>

enum { LEAF = 1, MOST_OBJECTS = 1 << 20 };

struct state {
    uint64_t digest;
    uint64_t events;
    unsigned char bytes[];
};

static struct {
    size_t size;    /* of an object's state */
    size_t stride;  /* an event writes every so many bytes of it */
    size_t payload; /* of a token, which carries the start of the sender's state */
    size_t active;  /* objects that get tokens in INIT */
    size_t tokens;  /* for each of them */
    size_t hops;    /* of each token */
    size_t step;    /* how many objects a token moves on */
    size_t fan_out; /* sent by the first event of object 0 */
    size_t drag;    /* rounds of idle work in each event of object 0 */
    size_t published;
    double delay;
} shape;

/* Unless published, the addresses are disguised, so that the table needs no guarding. */
static uintptr_t states[MOST_OBJECTS];

static uintptr_t disguise(uintptr_t address)
{
    return shape.published ? address : ~address;
}

static void print_digest(void)
{
    uint64_t digest = 0;
    uint64_t events = 0;
    for (unsigned object = 0; object < n_prc_tot; object++) {
        const struct state *state = (const struct state *)disguise(states[object]);
        digest = digest_add(digest, state->digest);
        events += state->events;
        for (size_t at = 0; at < shape.size; at += shape.stride)
            digest = digest_add(digest, state->bytes[at]);
    }
    printf("%" PRIu64 " events, digest %016" PRIx64 "\n", events, digest);
}

#define READ(name, otherwise)                                                                      \
    shape.name = IsParameterPresent(NULL, #name) ? GetParameterDouble(NULL, #name) : (otherwise)

static void read_shape(void)
{
    READ(size, 64);
    READ(stride, 64);
    READ(payload, 0);
    READ(active, n_prc_tot);
    READ(tokens, 1);
    READ(hops, 4);
    READ(step, 1);
    READ(fan_out, 0);
    READ(drag, 0);
    READ(published, 0);
    READ(delay, 1);
    if (n_prc_tot > MOST_OBJECTS || shape.payload > shape.size || atexit(print_digest) != 0)
        abort();
}

/* The type counts the hops that are left. */
static void send_token(unsigned receiver, double now, size_t hops, const struct state *state)
{
    if (hops > 0)
        ScheduleNewEvent(receiver % n_prc_tot, now + shape.delay, (unsigned)(INIT + hops),
                         state->bytes, (unsigned)shape.payload);
}

static void start(unsigned me)
{
    if (me == 0)
        read_shape();
    struct state *state = malloc(sizeof *state + shape.size);
    if (state == NULL) {
        puts("malloc returned NULL");
        fflush(stdout);
        _Exit(2);
    }
    memset(state, 0, sizeof *state);
    memset(state->bytes, 1, shape.size);
    states[me] = disguise((uintptr_t)state);
    SetState(state);
    for (size_t token = 0; me < shape.active && token < shape.tokens; token++)
        send_token(me, 0, shape.hops, state);
}

void ProcessEvent(unsigned me, simtime_t now, int type, const unsigned char *content, unsigned size,
                  struct state *state)
{
    if (type == INIT) {
        start(me);
        return;
    }
    state->events++;
    state->digest = digest_add(digest_add_real(state->digest, now), (uint64_t)type);
    for (size_t at = 0; at < size; at += shape.stride)
        state->digest = digest_add(state->digest, content[at]);
    if (type == LEAF)
        return;

    unsigned char change = (unsigned char)state->digest | 1;
    for (size_t at = 0; at < shape.size; at += shape.stride)
        state->bytes[at] += change;
    for (size_t round = 0; me == 0 && round < shape.drag; round++)
        state->digest = digest_add(state->digest, round);
    for (size_t leaf = 0; me == 0 && state->events == 1 && leaf < shape.fan_out; leaf++)
        ScheduleNewEvent((unsigned)(leaf % n_prc_tot), now + Random(), LEAF, &leaf, sizeof leaf);
    send_token((unsigned)(me + shape.step), now, (size_t)type - INIT - 1, state);
}
