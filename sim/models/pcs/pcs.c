/* PCS: a wireless network of hexagonal cells, one to an object. Calls arrive, hold a channel, move
 * to neighbouring cells and end. Times are in seconds. The defaults keep half the channels busy. */
#include "cell.h"

#include "../allocate.h"
#include "../result_digest.h"

#include <inttypes.h>
#include <pagewarp-write.h>

#define MODEL_FLAGS(FLAG)                                                                          \
    FLAG(double, duration, "duration", 100, 0, 1e15, "Simulated seconds")                          \
    FLAG(uint32_t, channels, "channels", 1000, 1, 1e6, "Channels of each cell")                    \
    FLAG(double, arrival_gap, "ta", 0.24, 1e-6, 1e9, "Mean time between new calls in a cell")      \
    FLAG(double, call_time, "call-time", 120, 1e-6, 1e9, "Mean length of a call")                  \
    FLAG(double, stay_time, "stay-time", 300, 1e-6, 1e9, "Mean time until a call changes cell")    \
    FLAG(double, fading_time, "fading-time", 10, 1e-6, 1e9, "Time between updates of all powers")  \
    FLAG(double, period, "period", 10, 1e-6, 1e9, "Length of a period of the statistics")          \
    FLAG(uint32_t, print_every, "print-every", 0, 0, 1e9, "Print each Nth period of every cell")
#include "../model_flags.h"

enum event_type { NEW_CALL = 1, CALL_ENDS, CALL_LEAVES, CALL_ARRIVES, FADING, PERIOD_ENDS, REPORT };

struct totals {
    uint64_t cells;
    uint64_t offered;
    uint64_t completed;
    uint64_t blocked;
    uint64_t handed_out;
    uint64_t dropped;
    uint64_t busy;
    uint64_t digest;
};

struct station {
    struct cell cell;
    uint64_t digest; /* of its events, in order */
    uint64_t calls_started;
    bool reported;
    struct totals own;     /* of the periods that have ended */
    struct totals network; /* gathered by cell 0 */
};

#define COUNT(station, counter)                                                                    \
    do {                                                                                           \
        struct period *current = cell_period(&(station)->cell);                                    \
        MODEL_WRITE(current->counter, current->counter + 1);                                       \
    } while (0)

static const char *flags_conflict(void)
{
    return NULL;
}

static void hold_channel(struct station *station, unsigned me, double now,
                         const struct call_details *call)
{
    uint32_t channel = cell_add_call(&station->cell, call, now);
    double leaves = now + Expent(flags.stay_time);
    ScheduleNewEvent(me, fmin(leaves, call->ends), leaves < call->ends ? CALL_LEAVES : CALL_ENDS,
                     &channel, sizeof channel);
}

static bool admit(struct station *station, unsigned me, double now, const struct call_details *call)
{
    if (station->cell.busy == station->cell.channels)
        return false;
    hold_channel(station, me, now, call);
    cell_power_newest_call(&station->cell);
    return true;
}

static struct call_details new_call(struct station *station, unsigned me, double now)
{
    MODEL_WRITE(station->calls_started, station->calls_started + 1);
    return (struct call_details){station->calls_started, now, now + Expent(flags.call_time), me, 0};
}

/* A cell starts at its mean load, so that even a short run shows the steady state. */
static void start_station(unsigned me)
{
    struct station *station = allocate(sizeof *station);
    *station = (struct station){.digest = me};
    SetState(station);
    cell_init(&station->cell, flags.channels);
    uint32_t load = (uint32_t)fmin(flags.call_time / flags.arrival_gap, flags.channels);
    while (station->cell.busy < load) {
        struct call_details call = new_call(station, me, 0);
        hold_channel(station, me, 0, &call);
    }
    ScheduleNewEvent(me, Expent(flags.arrival_gap), NEW_CALL, NULL, 0);
    ScheduleNewEvent(me, flags.fading_time * Random(), FADING, NULL, 0);
    ScheduleNewEvent(me, fmin(flags.period, flags.duration), PERIOD_ENDS, NULL, 0);
}

static void offer_call(struct station *station, unsigned me, double now)
{
    COUNT(station, offered);
    struct call_details call = new_call(station, me, now);
    if (!admit(station, me, now, &call))
        COUNT(station, blocked);
    ScheduleNewEvent(me, now + Expent(flags.arrival_gap), NEW_CALL, NULL, 0);
}

static void hand_off(struct station *station, double now, uint32_t channel)
{
    COUNT(station, handed_out);
    struct call_details call = cell_remove_call(&station->cell, channel, now);
    call.handoffs++;
    ScheduleNewEvent(FindReceiver(TOPOLOGY_HEXAGON), now, CALL_ARRIVES, &call, sizeof call);
}

static struct totals sum_of(const struct totals *a, const struct totals *b)
{
    return (struct totals){
        a->cells + b->cells,     a->offered + b->offered,       a->completed + b->completed,
        a->blocked + b->blocked, a->handed_out + b->handed_out, a->dropped + b->dropped,
        a->busy + b->busy,       a->digest + b->digest};
}

static void end_period(struct station *station, unsigned me, double now)
{
    struct cell *cell = &station->cell;
    const struct period *period = cell_period(cell);
    struct totals added = {.offered = period->offered,
                           .completed = period->completed,
                           .blocked = period->blocked,
                           .handed_out = period->handed_out,
                           .dropped = period->dropped};
    MODEL_WRITE(station->own, sum_of(&station->own, &added));
    if (flags.print_every > 0 && (cell->period_count + 1) % flags.print_every == 0)
        printf("cell %u time %g: %" PRIu64 " offered, %" PRIu32 " busy, %" PRIu64
               " outages, %.3f mW granted, digest %016" PRIx64 "\n",
               me, now, period->offered, cell->busy, period->outages, period->power_granted,
               station->digest);
    if (now < flags.duration) {
        cell_start_period(cell);
        ScheduleNewEvent(me, fmin(now + flags.period, flags.duration), PERIOD_ENDS, NULL, 0);
        return;
    }
    struct totals report = station->own;
    report.cells = 1;
    report.busy = cell->busy;
    report.digest = cell_digest(cell, station->digest);
    ScheduleNewEvent(0, now, REPORT, &report, sizeof report);
    MODEL_WRITE(station->reported, true);
}

static void gather(struct station *station, const struct totals *report)
{
    MODEL_WRITE(station->network, sum_of(&station->network, report));
    const struct totals *all = &station->network;
    if (all->cells < n_prc_tot)
        return;
    printf("pcs: %" PRIu64 " calls offered, %" PRIu64 " completed, %" PRIu64 " blocked; %" PRIu64
           " hand-offs, %" PRIu64 " dropped\n",
           all->offered, all->completed, all->blocked, all->handed_out, all->dropped);
    printf("pcs: %" PRIu64 " of %" PRIu64 " channels busy, digest %016" PRIx64 "\n", all->busy,
           all->cells * flags.channels, all->digest);
}

void ProcessEvent(unsigned me, simtime_t now, unsigned type, const void *content, unsigned size,
                  struct station *station)
{
    (void)size;
    if (type == INIT) {
        start_station(me);
        return;
    }
    MODEL_WRITE(station->digest, digest_add_real(station->digest + type, now));
    switch ((enum event_type)type) {
    case NEW_CALL:
        offer_call(station, me, now);
        break;
    case CALL_ENDS:
        COUNT(station, completed);
        cell_remove_call(&station->cell, *(const uint32_t *)content, now);
        break;
    case CALL_LEAVES:
        hand_off(station, now, *(const uint32_t *)content);
        break;
    case CALL_ARRIVES:
        if (!admit(station, me, now, content))
            COUNT(station, dropped);
        break;
    case FADING:
        cell_power_all_calls(&station->cell);
        ScheduleNewEvent(me, now + flags.fading_time, FADING, NULL, 0);
        break;
    case PERIOD_ENDS:
        end_period(station, me, now);
        break;
    case REPORT:
        gather(station, content);
        break;
    }
}

bool OnGVT(unsigned me, const struct station *station)
{
    return me == 0 ? station->network.cells == n_prc_tot : station->reported;
}
