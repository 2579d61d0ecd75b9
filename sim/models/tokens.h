/* What phold, zones and habits share: tokens that hop between objects until --duration, and the one
 * line that sums up the run. It builds for the USE interface or, with MODEL_FOR_ROOTSIM3, for
 * ROOT-Sim 3.
 *
 * The model defines MODEL_NAME, OWN_FLAGS (see model_flags.h) and the functions declared below. */
#pragma once

#include "ballast.h"
#include "work.h"

#include <inttypes.h>

#define MODEL_FLAGS(FLAG)                                                                          \
    FLAG(double, duration, "duration", 1000, 0, 1e15, "Simulated time for which tokens hop")       \
    FLAG(uint32_t, population, "population", 1, 1, 1e6, "Tokens that each object starts with")     \
    FLAG(double, remote, "remote", 0.25, 0, 1, "Share of hops that go to a random object")         \
    FLAG(double, active, "active", 1, 0, 1, "Share of the objects, from the first, with any load") \
    FLAG(uint32_t, hot_spots, "hot-spots", 0, 0, 1e9, "Objects that attract more tokens")          \
    FLAG(double, hot_share, "hot-share", 0.5, 0, 1, "Share of all hops that go to a hot spot")     \
    FLAG(double, lookahead, "lookahead", 0, 0, 1e9, "Added to each delay, whose mean is 1")        \
    FLAG(double, tick, "tick", 0, 0, 4, "Round delays down to multiples of this, for ties")        \
    FLAG(uint64_t, print_every, "print-every", 0, 0, 1e15,                                         \
         "Print after each Nth hop of an object")                                                  \
    OWN_FLAGS(FLAG)
#include "model_flags.h"

enum event_type { EVENT_HOP = 1, EVENT_RETIRE, EVENT_ASK, EVENT_ANSWER };

struct result {
    uint64_t hops;
    uint64_t digest;
};

/* Only object 0 has one. */
struct tally {
    uint64_t retired;
    uint64_t answers;
    struct result sum;
};

#ifdef MODEL_FOR_ROOTSIM3
#include "rootsim3_random.h"
#else
#define object_count() n_prc_tot
#define draw_uniform(object) ((void)(object), Random())
#define draw_exponential(object) ((void)(object), Expent(1))
#endif

struct object {
    struct result own;
    struct ballast ballast;
    struct tally *tally;
#ifdef MODEL_FOR_ROOTSIM3
    struct random_stream random;
#endif
};

/* Writes to the ballast as one hop does, and returns the digest with what it read added. */
static uint64_t touch_state(const struct object *object, uint32_t me, double now, uint64_t digest);

/* As flags_conflict, for the flags that the model adds. */
static const char *own_flags_conflict(void);

/* Scales the digest's upper half to a number below count, which is at most 2^32. */
static inline uint64_t pick(uint64_t digest, uint64_t count)
{
    return (digest >> 32) * count >> 32;
}

static inline uint32_t active_objects(void)
{
    uint32_t count = (uint32_t)(flags.active * object_count() + 0.5);
    return count > 0 ? count : 1;
}

static const char *flags_conflict(void)
{
    if (flags.hot_spots > active_objects())
        return "--hot-spots exceeds the number of objects with any load";
    return own_flags_conflict();
}

static inline uint32_t choose_receiver(struct object *object, uint32_t me)
{
    if (flags.hot_spots > 0 && draw_uniform(object) < flags.hot_share) {
        uint64_t spot = (uint64_t)(draw_uniform(object) * flags.hot_spots);
        return (uint32_t)(spot * active_objects() / flags.hot_spots);
    }
    if (draw_uniform(object) < flags.remote)
        return (uint32_t)(draw_uniform(object) * active_objects());
    return me;
}

/* No event lies in wait at the end of time: an idle thread would run it early, again and again. */
static inline void send_token(struct object *object, uint32_t receiver, double now, uint64_t token)
{
    double delay = draw_exponential(object);
    if (flags.tick > 0)
        delay = floor(delay / flags.tick) * flags.tick;
    double time = now + flags.lookahead + delay;
    if (time < flags.duration)
        ScheduleNewEvent(receiver, time, EVENT_HOP, &token, sizeof token);
    else
        ScheduleNewEvent(0, time, EVENT_RETIRE, NULL, 0);
}

static void start_object(uint32_t me)
{
    struct object *object = allocate(sizeof *object);
    *object = (struct object){.own.digest = me,
                              .ballast = ballast_create(flags.state_size, digest_add(0, me))};
#ifdef MODEL_FOR_ROOTSIM3
    object->random = random_stream_for(random_seed, me);
#endif
    if (me == 0) {
        object->tally = allocate(sizeof *object->tally);
        *object->tally = (struct tally){0};
    }
    SetState(object);
    for (uint32_t token = 0; me < active_objects() && token < flags.population; token++)
        send_token(object, me, 0, token);
}

static inline void hop(struct object *object, uint32_t me, double now, uint64_t token)
{
    uint64_t digest = digest_add_real(object->own.digest ^ token, now);
    digest = touch_state(object, me, now, work_for(flags.work, digest));
    MODEL_WRITE(object->own, ((struct result){object->own.hops + 1, digest}));
    if (flags.print_every > 0 && object->own.hops % flags.print_every == 0)
        printf("object %" PRIu32 " time %.6f digest %016" PRIx64 "\n", me, now, digest);
    send_token(object, choose_receiver(object, me), now, digest);
}

static void print_result(const struct tally *tally)
{
    printf(MODEL_NAME ": %" PRIu64 " hops, digest %016" PRIx64 "\n", tally->sum.hops,
           tally->sum.digest);
}

/* Once every token has retired, object 0 asks each object for its result and adds them up. */
static void sum_up(struct object *object, uint32_t me, double now, unsigned type,
                   const struct result *answer)
{
    struct tally *tally = object->tally;
    if (type == EVENT_RETIRE) {
        MODEL_WRITE(tally->retired, tally->retired + 1);
        if (tally->retired == (uint64_t)active_objects() * flags.population)
            for (uint32_t other = 0; other < object_count(); other++)
                ScheduleNewEvent(other, now + 1, EVENT_ASK, NULL, 0);
    } else if (type == EVENT_ASK) {
        uint64_t digest = ballast_digest(&object->ballast, digest_add(object->own.digest, me));
        struct result result = {object->own.hops, digest};
        /* Each at its own time: ROOT-Sim 3 may never finish a long run of ties. */
        ScheduleNewEvent(0, now + 1 + (double)me / object_count(), EVENT_ANSWER, &result,
                         sizeof result);
    } else {
        MODEL_WRITE(tally->sum.hops, tally->sum.hops + answer->hops);
        MODEL_WRITE(tally->sum.digest, tally->sum.digest + answer->digest);
        MODEL_WRITE(tally->answers, tally->answers + 1);
    }
}

static inline void handle(struct object *object, uint32_t me, double now, unsigned type,
                          const void *content)
{
    if (type == EVENT_HOP)
        hop(object, me, now, *(const uint64_t *)content);
    else
        sum_up(object, me, now, type, content);
}

#ifdef MODEL_FOR_ROOTSIM3
#include "rootsim3_main.h"
#else
void ProcessEvent(unsigned me, simtime_t now, unsigned type, const void *content, unsigned size,
                  struct object *object)
{
    (void)size;
    if (type == INIT) {
        start_object(me);
        return;
    }
    handle(object, me, now, type, content);
    if (type == EVENT_ANSWER && object->tally->answers == object_count())
        print_result(object->tally);
}
#endif
