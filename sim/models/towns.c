/* Towns: an epidemic among people who live in one town each. Every morning each town sweeps over
 * all of its people, so long events share one time. Between the sweeps come many short ones: visits
 * to other towns, and the course of each illness. Infections write anywhere in a town's state. */
#include "allocate.h"
#include "result_digest.h"

#include <inttypes.h>
#include <pagewarp.h>

#define MODEL_FLAGS(FLAG)                                                                          \
    FLAG(uint32_t, duration, "duration", 40, 1, 1e6, "Days to simulate")                           \
    FLAG(uint32_t, people, "people", 32768, 1, 1e8, "People in each town, of 64 bytes each")       \
    FLAG(double, travel, "travel", 0.002, 0, 1, "Share of the people who pay a visit each day")    \
    FLAG(double, contacts, "contacts", 1.2, 0, 100, "People whom an ill person exposes each day")
#include "model_flags.h"

enum event_type { EVENT_MORNING = 1, EVENT_VISIT, EVENT_ADVANCE };
enum stage { HEALTHY, INCUBATING, ILL, IMMUNE, STAGES };

enum { TOWNS_PER_OUTBREAK = 8, FIRST_CASES = 4 };
#define DAYS_PER_STAGE 4.0
#define SHARE_OF_NEAR_VISITS 0.8

struct person {
    enum stage stage;
    uint32_t exposures;
    double restlessness;
    double resistance;
    double entered[STAGES];
    uint64_t infected_by;
};

struct town {
    struct person *people;
    uint32_t in_stage[STAGES];
    uint64_t digest;
};

struct census {
    uint32_t day;
    uint32_t in_stage[STAGES];
    uint64_t digest;
};

/* Only calls at commit touch it. */
static struct {
    uint32_t towns_counted;
    uint64_t in_stage[STAGES];
    uint64_t visits;
    uint64_t digest;
} nation;

static const char *flags_conflict(void)
{
    return NULL;
}

static void count_visit(const void *unused)
{
    (void)unused;
    nation.visits++;
}

static void add_census(const void *data)
{
    const struct census *census = data;
    for (enum stage stage = HEALTHY; stage < STAGES; stage++)
        nation.in_stage[stage] += census->in_stage[stage];
    nation.digest = digest_add(nation.digest, census->digest);
    if (++nation.towns_counted < n_prc_tot)
        return;
    printf("towns: day %" PRIu32 ", %" PRIu64 " healthy, %" PRIu64 " incubating, %" PRIu64
           " ill, %" PRIu64 " immune; %" PRIu64 " visits, digest %016" PRIx64 "\n",
           census->day, nation.in_stage[HEALTHY], nation.in_stage[INCUBATING], nation.in_stage[ILL],
           nation.in_stage[IMMUNE], nation.visits, nation.digest);
    nation.towns_counted = 0;
    memset(nation.in_stage, 0, sizeof nation.in_stage);
}

static void schedule(uint32_t receiver, double time, enum event_type type, uint32_t value)
{
    if (time <= flags.duration)
        ScheduleNewEvent(receiver, time, type, &value, sizeof value);
}

/* Moves a person on to the next stage. */
static void advance(struct town *town, uint32_t me, double now, uint32_t who)
{
    struct person *person = &town->people[who];
    town->in_stage[person->stage++]--;
    town->in_stage[person->stage]++;
    person->entered[person->stage] = now;
    town->digest = digest_add_real(town->digest + person->exposures + person->infected_by, now);
    if (person->stage != IMMUNE)
        schedule(me, now + Expent(DAYS_PER_STAGE), EVENT_ADVANCE, who);
}

static void spread(struct town *town, uint32_t me, double now, uint64_t source)
{
    for (double left = flags.contacts; (left -= Expent(1)) > 0;) {
        uint32_t who = (uint32_t)(Random() * flags.people);
        struct person *person = &town->people[who];
        person->exposures++;
        if (person->stage == HEALTHY && Random() > person->resistance) {
            person->infected_by = source;
            advance(town, me, now, who);
        }
    }
}

static void pay_visit(double now, enum stage stage)
{
    bool is_near = Random() < SHARE_OF_NEAR_VISITS;
    uint32_t host = FindReceiver(is_near ? TOPOLOGY_HEXAGON : TOPOLOGY_MESH);
    schedule(host, now + Random(), EVENT_VISIT, stage);
    pagewarp_at_commit(count_visit, NULL, 0);
}

static void sweep(struct town *town, uint32_t me, uint32_t day)
{
    for (uint32_t who = 0; who < flags.people; who++) {
        const struct person *person = &town->people[who];
        if (Random() < flags.travel * person->restlessness)
            pay_visit(day, person->stage);
        else if (person->stage == ILL)
            spread(town, me, day, who);
    }
    struct census census = {.day = day, .digest = town->digest};
    memcpy(census.in_stage, town->in_stage, sizeof census.in_stage);
    pagewarp_at_commit(add_census, &census, sizeof census);
    schedule(me, day + 1, EVENT_MORNING, day + 1);
}

static void found_town(uint32_t me)
{
    struct town *town = allocate(sizeof *town);
    *town = (struct town){.people = allocate(flags.people * sizeof *town->people),
                          .in_stage[HEALTHY] = flags.people,
                          .digest = me};
    SetState(town);
    for (uint32_t who = 0; who < flags.people; who++) {
        double restlessness = 2 * Random();
        town->people[who] =
            (struct person){.restlessness = restlessness, .resistance = Random() / 2};
    }
    for (uint32_t who = 0; me % TOWNS_PER_OUTBREAK == 0 && who < FIRST_CASES; who++)
        if (who < flags.people)
            advance(town, me, 0, who);
    schedule(me, 1, EVENT_MORNING, 1);
}

void ProcessEvent(unsigned me, simtime_t now, unsigned type, const uint32_t *value, unsigned size,
                  struct town *town)
{
    (void)size;
    if (type == INIT)
        found_town(me);
    else if (type == EVENT_MORNING)
        sweep(town, me, *value);
    else if (type == EVENT_ADVANCE)
        advance(town, me, now, *value);
    else if (*value == ILL)
        spread(town, me, now, UINT64_MAX);
}
