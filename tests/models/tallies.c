/* PHOLD that tallies each delay. Parameters, as NAME=VALUE:
 *   way=global    adds to globals instead, as the reference    way=reads   events read the tally
 *   way=many      a tally for each object, named in its state  way=rounds  tallies rounding upward
 *   way=seeds     prints pagewarp_seed                         way=deaf    ignores every seed
 *   way=nan, way=nameless, way=exit   go wrong at time 5       work=N      turns of a loop
 * $RATE scales the delays, and $TALLY names their tally. */
#include <ROOT-Sim.h>
#include <fenv.h>
#include <inttypes.h>
#include <math.h>
#include <pagewarp.h>
#include <string.h>

enum { HOP = 1 };

struct state {
    char name[32];
    unsigned hops;
};

static char way[32];
static int work;
static uint64_t early_seed;
static struct {
    uint64_t count;
    double sum, squares, min, max;
} by_hand = {.min = INFINITY};

static bool goes(const char *which)
{
    return strcmp(way, which) == 0;
}

static const char *tally_name(void)
{
    return getenv("TALLY") != NULL ? getenv("TALLY") : "delay";
}

__attribute__((constructor)) static void ask_early(void)
{
    early_seed = pagewarp_seed();
}

static void print_result(void)
{
    struct pagewarp_tally_summary all = pagewarp_read_tally(tally_name());
    if (goes("global")) {
        double count = (double)by_hand.count;
        double variance = (by_hand.squares - by_hand.sum * by_hand.sum / count) / (count - 1);
        all = (struct pagewarp_tally_summary){by_hand.count, by_hand.sum, by_hand.sum / count,
                                              variance,      by_hand.min, by_hand.max};
    }
    printf("%" PRIu64 " %a %a %.9f %a %a\n", all.count, all.sum, all.mean, all.variance, all.min,
           all.max);
    for (unsigned object = 0; goes("many") && object < n_prc_tot; object++) {
        char name[32];
        snprintf(name, sizeof name, "at %u", object);
        printf("%s: %a\n", name, pagewarp_read_tally(name).sum);
    }
    if (goes("seeds"))
        printf("outside %" PRIu64 "\noutside %" PRIu64 "\n", early_seed, pagewarp_seed());
}

static void start(unsigned me, void *parameters)
{
    if (me == 0) {
        if (IsParameterPresent(parameters, "way"))
            snprintf(way, sizeof way, "%s", GetParameterString(parameters, "way"));
        work = IsParameterPresent(parameters, "work") ? GetParameterInt(parameters, "work") : 0;
        atexit(print_result);
    }
    struct state *state = calloc(1, sizeof *state);
    snprintf(state->name, sizeof state->name, "at %u", me);
    SetState(state);
    ScheduleNewEvent(me, 1, HOP, NULL, 0);
}

static void record(double delay)
{
    if (!goes("global")) {
        pagewarp_tally(tally_name(), delay);
        return;
    }
    by_hand.count++;
    by_hand.sum += delay;
    by_hand.squares += delay * delay;
    by_hand.min = fmin(by_hand.min, delay);
    by_hand.max = fmax(by_hand.max, delay);
}

static void do_the_unusual(unsigned me, double now, const struct state *state)
{
    if (goes("many"))
        pagewarp_tally(state->name, now);
    if (goes("reads") && state->hops % 16 == 0)
        printf("%u sees %a\n", me, pagewarp_read_tally(tally_name()).sum);
    if (goes("seeds") && state->hops % 16 == 0)
        printf("object %u %" PRIu64 "\n", me, pagewarp_seed());
    if (goes("nan") && now > 5)
        pagewarp_tally("ratio", NAN);
    if (goes("nameless") && now > 5)
        pagewarp_tally(NULL, 1);
    if (goes("exit") && now > 5)
        exit(3);
}

void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size,
                  struct state *state)
{
    (void)size;
    if (type == INIT) {
        start(me, content);
        return;
    }
    for (volatile int turn = 0; turn < work; turn++)
        continue;
    state->hops++;
    double delay = goes("deaf") ? 1 : Expent(1);
    delay /= getenv("RATE") != NULL ? strtod(getenv("RATE"), NULL) : 1;
    if (goes("rounds"))
        fesetround(FE_UPWARD);
    record(delay);
    if (goes("rounds"))
        fesetround(FE_TONEAREST);
    do_the_unusual(me, now, state);
    bool leaves = !goes("deaf") && Random() < 0.25;
    ScheduleNewEvent(leaves ? FindReceiver(TOPOLOGY_MESH) : me, now + delay, HOP, NULL, 0);
}
