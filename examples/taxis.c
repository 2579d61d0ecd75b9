/* Ride hailing in a city. Each object is a district with its idle cars. A request gets the nearest
 * one, which ends its trip here or next door. Times are minutes, and distances kilometres.
 *
 * docs/tutorial.md takes this model from its first run to a study, and changes three lines. */
#include <ROOT-Sim.h>
#include <math.h>
#include <pagewarp.h>

enum { REQUEST = 1, DROP_OFF };

#define DISTRICT_WIDTH 10.0
#define SPEED 0.4
#define MEAN_TRIP 12.0
#define SHARE_THAT_LEAVES 0.3
#define LONGEST_WAIT 2.0 /* a customer who would wait longer walks */
#define WARM_UP 30.0     /* all cars start idle, so the first waits are too short to count */

struct place {
    double x, y;
};

struct district {
    struct place *idle;
    size_t count;
    size_t capacity;
};

static double requests_per_minute = 100;
static int fleet = 2500;
static long requests;

static struct place random_place(void)
{
    double x = Random() * DISTRICT_WIDTH;
    return (struct place){x, Random() * DISTRICT_WIDTH};
}

static void park(struct district *district, struct place place)
{
    if (district->count == district->capacity) {
        district->capacity = 2 * district->capacity + 16;
        struct place *grown = realloc(district->idle, district->capacity * sizeof *grown);
        if (grown == NULL)
            abort();
        district->idle = grown;
    }
    district->idle[district->count++] = place;
}

/* Returns the minutes that the nearest car needs, which are infinite if there is none. */
static double find_nearest(const struct district *district, struct place customer, size_t *nearest)
{
    double least = INFINITY;
    for (size_t car = 0; car < district->count; car++) {
        struct place place = district->idle[car];
        double distance = hypot(place.x - customer.x, place.y - customer.y);
        if (distance < least) {
            least = distance;
            *nearest = car;
        }
    }
    return least / SPEED;
}

static void serve(unsigned me, simtime_t now, struct district *district)
{
    size_t car = 0;
    double wait = find_nearest(district, random_place(), &car);
    if (now >= WARM_UP) {
        requests++;
        if (wait <= LONGEST_WAIT)
            pagewarp_tally("wait", wait);
    }
    if (wait > LONGEST_WAIT)
        return;
    district->idle[car] = district->idle[--district->count];
    struct place end = random_place();
    unsigned next = Random() < SHARE_THAT_LEAVES ? FindReceiver(TOPOLOGY_HEXAGON) : me;
    ScheduleNewEvent(next, now + wait + Gamma(3) * MEAN_TRIP / 3, DROP_OFF, &end, sizeof end);
}

/* Read in each event, so that a run that is resumed can be given another. */
static double demand(void)
{
    const char *factor = getenv("DEMAND");
    return factor != NULL ? parseDouble(factor) : 1;
}

static void print_summary(void)
{
    struct pagewarp_tally_summary wait = pagewarp_read_tally("wait");
    long asked = requests;
    printf("%ld requests, %ld served, mean wait %.4f minutes\n", asked, (long)wait.count,
           wait.mean);
}

static void begin_run(void)
{
    if (IsParameterPresent(NULL, "fleet"))
        fleet = GetParameterInt(NULL, "fleet");
    if (IsParameterPresent(NULL, "rate"))
        requests_per_minute = GetParameterDouble(NULL, "rate");
    if (atexit(print_summary) != 0)
        abort();
}

void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size,
                  struct district *district)
{
    (void)size;
    if (type == DROP_OFF) {
        park(district, *(struct place *)content);
        return;
    }
    if (type == REQUEST) {
        serve(me, now, district);
    } else {
        if (me == 0)
            begin_run();
        SetState(district = calloc(1, sizeof *district));
        for (int car = 0; car < fleet; car++)
            park(district, random_place());
    }
    ScheduleNewEvent(me, now + Expent(1 / (requests_per_minute * demand())), REQUEST, NULL, 0);
}
