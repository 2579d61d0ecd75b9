/* PHOLD that tallies each delay. $RATE scales the delays, and $TALLY names their tally.
 * The parameter work=US adds computation to each event, and way=NAME changes it:
 *   global   adds to globals instead, as the reference
 *   reads    events read the tally
 *   many     adds a tally for each object, named in its state
 *   rounds   tallies while rounding upward
 *   seeds    prints pagewarp_seed
 *   deaf     ignores every seed
 *   tells    prints where each event came from
 *   exit     the same, and exits at the first event from another object
 *   nan, nameless   tally wrongly from time 5; early does so in INIT */
#include "../../sim/models/work.h"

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
    uint64_t digest;
};

static char way[32];
static double work;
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

static void send(unsigned me, double now, unsigned receiver, double delay)
{
    double origin[] = {me, now};
    bool tells = goes("tells") || goes("exit");
    ScheduleNewEvent(receiver, now + delay, HOP, origin, tells ? sizeof origin : 0);
}

static void tell(unsigned me, double now, const double *origin, unsigned size)
{
    printf("%u bytes: object %u at time %.15g, event type %d, sent by object %.0f at time %.15g\n",
           size, me, now, HOP, origin[0], origin[1]);
    if (goes("exit") && origin[0] != me)
        exit(3);
}

static void start(unsigned me, void *parameters)
{
    if (me == 0) {
        if (IsParameterPresent(parameters, "way"))
            snprintf(way, sizeof way, "%s", GetParameterString(parameters, "way"));
        if (IsParameterPresent(parameters, "work"))
            work = GetParameterDouble(parameters, "work");
        atexit(print_result);
    }
    struct state *state = calloc(1, sizeof *state);
    snprintf(state->name, sizeof state->name, "at %u", me);
    SetState(state);
    if (goes("early"))
        pagewarp_tally("", 1);
    send(me, 0, me, 1);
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
}

void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size,
                  struct state *state)
{
    if (type == INIT) {
        start(me, content);
        return;
    }
    if (size > 0)
        tell(me, now, content, size);
    state->hops++;
    state->digest = work_for(work, state->digest);
    double delay = goes("deaf") ? 1 : Expent(1);
    delay /= getenv("RATE") != NULL ? parseDouble(getenv("RATE")) : 1;
    if (goes("rounds"))
        fesetround(FE_UPWARD);
    record(delay);
    if (goes("rounds"))
        fesetround(FE_TONEAREST);
    do_the_unusual(me, now, state);
    bool leaves = !goes("deaf") && Random() < 0.25;
    send(me, now, leaves ? FindReceiver(TOPOLOGY_MESH) : me, delay);
}
