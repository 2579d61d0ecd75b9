/* A model made of cases; the variable CASE picks one. Tokens hop between objects, and each hop
 * calls the case. It mixes what it sees into the object's digest, which is printed and steers the
 * token. */
#pragma once

#include <ROOT-Sim.h>
#include <inttypes.h>

enum { HOP = 1, FIRST_OWN_EVENT = 20, KEPT = 8 };

struct visit {
    unsigned me;
    unsigned hops;
    double now;
    uint64_t digest;
    void *kept[KEPT];
};

struct test_case {
    const char *name;
    void (*hop)(struct visit *visit);
    void (*init)(struct visit *visit);
    void (*on_own_event)(struct visit *visit, int type);
};

/* The model defines it. The last has no name. */
extern const struct test_case test_cases[];

static const struct test_case *chosen_case;

static inline void mix(struct visit *visit, uint64_t value)
{
    visit->digest = (visit->digest ^ value) * 0x100000001B3U + (visit->digest >> 29);
}

static inline void mix_bytes(struct visit *visit, const void *bytes, size_t size)
{
    for (size_t index = 0; index < size; index++)
        mix(visit, ((const unsigned char *)bytes)[index]);
}

static inline void mix_text(struct visit *visit, const char *text)
{
    mix_bytes(visit, text, strlen(text));
}

static inline unsigned pick(unsigned count)
{
    return (unsigned)RandomRange(0, (int)count - 1);
}

/* A file in the test's own folder. */
static inline const char *scratch_path(char path[512], const char *name, unsigned number)
{
    snprintf(path, 512, "%s/%s%u", getenv("SCRATCH"), name, number);
    return path;
}

static inline struct visit *start_object(unsigned me)
{
    for (chosen_case = test_cases; strcmp(chosen_case->name, getenv("CASE")) != 0;)
        if ((++chosen_case)->name == NULL)
            exit(99);
    struct visit *visit = (struct visit *)calloc(1, sizeof *visit);
    visit->me = me;
    SetState(visit);
    if (chosen_case->init != NULL)
        chosen_case->init(visit);
    return visit;
}

// NOLINTNEXTLINE(misc-definitions-in-headers): each model is one file.
void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size, void *state)
{
    (void)content, (void)size;
    struct visit *visit = type == INIT ? start_object(me) : (struct visit *)state;
    visit->now = now;
    if (type >= FIRST_OWN_EVENT) {
        chosen_case->on_own_event(visit, type);
        return;
    }
    if (type == HOP) {
        visit->hops++;
        chosen_case->hop(visit);
        if (getenv("SILENT") == NULL)
            printf("%u at %.4f: %" PRIx64 "\n", me, now, visit->digest);
    }
    ScheduleNewEvent((pick(n_prc_tot) + visit->digest % 2) % n_prc_tot, now + Expent(1), HOP, NULL,
                     0);
}
