/* A model whose whole shape comes from its parameters; tests/soak/cases.py draws them. Tokens hop
 * between objects until the time `last`. At exit it prints a digest of every object's memory. */
#include "soak_sharing.h"

#include <inttypes.h>
#include <sys/mman.h>
#include <unistd.h>

/* A loan goes through a third object, and its repayment straight there but later. Only an event
 * that runs too early finds a repayment without a loan. */
enum { TOKEN = 1, LEAF, RELAYED_LOAN, LOAN, REPAYMENT, CENSUS, PARCEL, ADDRESS };
enum clock { CLOCK_EXPONENTIAL, CLOCK_WHOLE, CLOCK_LOCKSTEP, CLOCK_UNEVEN };
enum failure { NO_FAILURE, CRASH, ABORT, EXIT, SEND_INTO_PAST, DOUBLE_FREE, ENDLESS_LOOP };

struct state {
    union {
        uint64_t digest;
        struct own own;
    };
    uint64_t events;
    int loans;
    struct block blocks[];
};

/* Members that are doubles are shares of the tokens' events, but for the last two. */
static struct {
    int tokens, clock, fan_out, payload, slots, largest, pattern, writes, events;
    int early_failure, last_failure;
    double remote, instant, renew, print, read, lend, share, reach, last, unit;
} shape;

/* Complemented, so that they count as published only where a way of sharing does that. */
static uintptr_t hidden_states[MAX_LPs];
static int shared_file;

/* For a sequential run only: ends it where another run was cut off. */
static long events_left = -1;

static void print_states(void)
{
    for (unsigned object = 0; object < n_prc_tot && hidden_states[object] != 0; object++) {
        const struct state *state = (struct state *)~hidden_states[object];
        uint64_t digest = state->digest;
        for (int slot = 0; slot < shape.slots; slot++)
            digest = digest_bytes(digest, state->blocks[slot].bytes, state->blocks[slot].size);
        printf("object %u: %" PRIu64 " events, %016" PRIx64 "\n", object, state->events, digest);
    }
    print_shared();
}

#define READ_INT(name) (shape.name = GetParameterInt(NULL, #name))
#define READ_REAL(name) (shape.name = GetParameterDouble(NULL, #name))

/* What an event reads from it tells how many have read before. */
static bool create_shared_file(void)
{
    uint16_t numbers[4096];
    for (size_t index = 0; index < sizeof numbers / sizeof *numbers; index++)
        numbers[index] = (uint16_t)index;
    shared_file = memfd_create("numbers", 0);
    return pwrite(shared_file, numbers, sizeof numbers, 0) == sizeof numbers;
}

static void read_shape(void)
{
    READ_INT(tokens), READ_INT(clock), READ_INT(fan_out), READ_INT(payload), READ_INT(slots);
    READ_INT(largest), READ_INT(pattern), READ_INT(writes), READ_INT(events);
    READ_INT(early_failure), READ_INT(last_failure);
    READ_REAL(remote), READ_REAL(instant), READ_REAL(renew), READ_REAL(print), READ_REAL(read);
    READ_REAL(lend), READ_REAL(share), READ_REAL(reach), READ_REAL(last), READ_REAL(unit);
    ways = (unsigned)GetParameterInt(NULL, "ways");
    if (IsParameterPresent(NULL, "cut_after"))
        events_left = GetParameterInt(NULL, "cut_after");
    if (n_prc_tot > MAX_LPs || !create_shared_file() || atexit(print_states) != 0)
        abort();
}

static void fail(enum failure failure, unsigned me, double now, struct state *state)
{
    static volatile int *volatile nowhere;
    void *volatile chunk = NULL;
    state->digest++;
    switch (failure) {
    case CRASH:
        *nowhere = 1;
        break;
    case ABORT:
        abort();
    case EXIT:
        exit(3);
    case SEND_INTO_PAST:
        ScheduleNewEvent(me, now - 1, LEAF, NULL, 0);
        break;
    case DOUBLE_FREE:
        chunk = malloc(40);
        free(chunk);
        free(chunk);
        break;
    case ENDLESS_LOOP:
        while (nowhere == NULL)
            state->digest++;
        break;
    case NO_FAILURE:
        break;
    }
}

static double next_time(unsigned me, double now)
{
    if (Random() < shape.instant)
        return now;
    double delay = shape.clock == CLOCK_WHOLE      ? RandomRange(1, 2)
                   : shape.clock == CLOCK_LOCKSTEP ? 1
                   : shape.clock == CLOCK_UNEVEN   ? Expent(me % 4 == 0 ? 0.1 : 1.3)
                                                   : Expent(1);
    return now + delay * shape.unit;
}

/* The digest steers, so that an event which ran too early sends something else. */
static unsigned next_object(unsigned me, const struct state *state)
{
    return Random() < shape.remote ? (unsigned)((below(n_prc_tot) + state->digest % 2) % n_prc_tot)
                                   : me;
}

static void send_with_payload(unsigned me, double now, unsigned type, const struct state *state)
{
    const struct block *block = &state->blocks[below((size_t)shape.slots)];
    size_t size = shape.payload == 0 ? 0 : any_size((size_t)shape.payload);
    double time = next_time(me, now);
    ScheduleNewEvent(next_object(me, state), time, type, block->bytes,
                     (unsigned)(size < block->size ? size : block->size));
}

static void lend(unsigned me, double now, const struct state *state)
{
    unsigned borrower = next_object(me, state);
    double time = next_time(me, now);
    ScheduleNewEvent(next_object(me, state), time, RELAYED_LOAN, &borrower, sizeof borrower);
    ScheduleNewEvent(borrower, time + shape.unit / 4, REPAYMENT, NULL, 0);
}

static void send_to_share(unsigned me, double now, const struct state *state)
{
    if (shares_by(WAY_CENSUS) && Random() < shape.share)
        ScheduleNewEvent(me, next_time(me, now), CENSUS, NULL, 0);
    if (shares_by(WAY_BY_PAYLOAD)) {
        const uint64_t *digest = &state->digest;
        double time = next_time(me, now);
        ScheduleNewEvent(next_object(me, state), time, ADDRESS, (void *)&digest, sizeof digest);
    }
    if (shares_by(WAY_PARCEL) && Random() < shape.share) {
        uint64_t *parcel = malloc(sizeof *parcel);
        *parcel = state->digest;
        double time = next_time(me, now);
        ScheduleNewEvent((me + 1) % n_prc_tot, time, PARCEL, (void *)&parcel, sizeof parcel);
    }
}

static void use_memory(struct state *state)
{
    if (Random() < shape.renew)
        state->digest = block_renew(&state->blocks[below((size_t)shape.slots)],
                                    (size_t)shape.largest, state->digest);
    for (size_t left = below((size_t)shape.writes + 1); left > 0; left--)
        state->digest = block_write(&state->blocks[any_size((size_t)shape.slots) - 1],
                                    shape.pattern, state->events, state->digest);
}

static void pass_token(unsigned me, double now, struct state *state)
{
    if (ways > 1U << WAY_PUBLISHED_STATES)
        share(me, now, shape.share, shape.reach, &state->own);
    use_memory(state);
    if (Random() < shape.read && read(shared_file, &state->digest, 2) < 0)
        abort();
    if (Random() < shape.print)
        printf("%u at %.17g: %016" PRIx64 "\n", me, now, state->digest);
    if (now >= shape.last) {
        fail(shape.last_failure, me, now, state);
        return;
    }
    if (Random() < shape.lend)
        lend(me, now, state);
    send_to_share(me, now, state);
    if (below((size_t)shape.fan_out + 1) == 1)
        for (size_t left = any_size((size_t)shape.fan_out); left > 0; left--)
            send_with_payload(me, now, LEAF, state);
    send_with_payload(me, now, TOKEN, state);
}

static void start(unsigned me)
{
    if (me == 0)
        read_shape();
    struct state *state = calloc(1, sizeof *state + (size_t)shape.slots * sizeof(struct block));
    SetState(state);
    hidden_states[me] = ~(uintptr_t)state;
    sharing_start(me, &state->own);
    for (int slot = 0; slot < shape.slots; slot += 2)
        block_create(&state->blocks[slot], any_size((size_t)shape.largest), me);
    for (unsigned token = me; token < (unsigned)shape.tokens; token += n_prc_tot)
        send_with_payload(me, 0, TOKEN, state);
}

void ProcessEvent(unsigned me, simtime_t now, int type, unsigned char *content, unsigned size,
                  struct state *state)
{
    if (type == INIT) {
        start(me);
        return;
    }
    if (events_left >= 0 && events_left-- == 0)
        exit(0);
    state->events++;
    if (type == ADDRESS) {
        take_address(*(const uint64_t **)content, shape.reach, &state->own);
        return;
    }
    if (type == PARCEL) {
        state->digest = digest_add(state->digest, **(uint64_t **)content);
        free(*(void **)content);
        return;
    }
    state->digest = digest_bytes(digest_add_real(state->digest, now), content, size);
    if (type == RELAYED_LOAN)
        ScheduleNewEvent(*(unsigned *)content, now, LOAN, NULL, 0);
    if (size > 0) /* the next run of this event must not see it */
        content[0]++;
    if (type == TOKEN)
        pass_token(me, now, state);
    else if (type == CENSUS)
        state->digest = take_census(state->digest);
    else if (type == LOAN)
        state->loans++;
    else if (type == REPAYMENT && --state->loans < 0)
        fail(shape.early_failure, me, now, state);
}

bool OnGVT(unsigned me, const struct state *state)
{
    (void)me;
    return shape.events > 0 && state->events >= (uint64_t)shape.events;
}
