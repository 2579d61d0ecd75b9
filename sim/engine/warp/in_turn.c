/* Where such events come thick, running those between them in turn too is cheaper than starting
 * and stopping the workers for each. */
#include "sim/engine/warp/in_turn.h"

#include "base/clock.h"
#include "sim/engine/placement/placement.h"
#include "sim/engine/report/progress.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/past.h"
#include "sim/engine/warp/rewind.h"
#include "sim/engine/warp/watchdog.h"

/* What a stop costs beside the rewinding, on top of running its event twice. Shared memory adds two
 * faults and two changes of protection. */
#define CALL_STOP_MICROSECONDS 20.0
#define SHARED_STOP_MICROSECONDS 120.0

/* Most runs start with a few events that use something for the first time, such as a stream. */
enum { FIRST_USES = 4 };

/* Whoever shuffles wants to see the workers again soon. */
enum { MOST_SHUFFLED_STRETCH = 64 };

/* After a conflict, about as many events as were undone run in turn, so that the run gets past it.
 */
enum { MOST_EVENTS_AFTER_CONFLICT = 1 << 16 };

/* While events that share memory keep coming thick, each stretch is twice as long as the last, up
 * to so many times what a stop costs. */
enum { MOST_STOPS_IN_STRETCH = 16 };

struct in_turn_costs in_turn_costs;

static struct {
    bool is_rewound;
    uint64_t began_at;
    uint64_t events;
    bool any_shared;
    bool any_calls;
    double credit;       /* events that may yet run in turn without need */
    bool is_for_sharing; /* the credit */
    uint64_t needs;
    uint64_t kept_at_last_need;
    uint64_t left_after_conflict;
    double stops; /* that the next credit is worth */
} stretch;

/* Of the running event. */
static struct {
    bool is_running;
    bool was_irrevocable;
    bool changed_all;
} final;

void in_turn_begin(void)
{
    memset(&stretch, 0, sizeof stretch);
    in_turn_costs = (struct in_turn_costs){0};
}

static void rewind_by(void (*roll_back)(void))
{
    stretch.began_at = clock_ticks();
    roll_back();
    past_judge_replays(false);
    sharing_begin_turns();
    stretch.is_rewound = true;
}

void in_turn_rewind(void)
{
    if (!stretch.is_rewound)
        rewind_by(rewind_everything);
}

static void roll_back_around_conflict(void)
{
    rewind_everything_around(sharing_put_back);
}

void in_turn_recover(void)
{
    uint64_t kept = warp_events_kept();
    rewind_by(roll_back_around_conflict);
    stretch.left_after_conflict = MIN_OF(kept - warp_events_kept() + 1, MOST_EVENTS_AFTER_CONFLICT);
    stretch.any_shared = true;
}

bool in_turn_is_next(struct event *event)
{
    if (event->status == EVENT_WITHHELD || stretch.left_after_conflict > 0)
        return true;
    if (warp.shuffle > 0 && stretch.events >= MOST_SHUFFLED_STRETCH)
        return false;
    return stretch.credit > 0 || (stretch.is_rewound && sharing_holds_back(event));
}

bool in_turn_is_running(void)
{
    return final.is_running;
}

void in_turn_note(enum pagewarp_irrevocable kind)
{
    if (!final.is_running)
        return;
    final.was_irrevocable = true;
    final.changed_all |= kind == PAGEWARP_IRREVOCABLE_FOR_ALL;
    sharing_note_call(kind);
}

static void renew_credit(const struct worker *worker, struct sharing_verdict turn)
{
    double stop = turn.shared ? SHARED_STOP_MICROSECONDS : CALL_STOP_MICROSECONDS;
    stop = (stop + 1e6 * turn.settling_seconds) * warp.ticks_per_microsecond;
    double worthwhile = 2 + stop / worker->ticks_per_event;
    uint64_t kept = warp_events_kept();
    bool is_thick = ++stretch.needs > FIRST_USES &&
                    (double)kept - (double)stretch.kept_at_last_need <
                        worthwhile * (1 + (stretch.events == 1 ? stretch.stops : 0));
    if (stretch.events == 1)
        stretch.stops =
            is_thick && turn.shared ? CLAMP(2 * stretch.stops, 1, MOST_STOPS_IN_STRETCH) : 0;
    if (is_thick) {
        stretch.credit = fmax(stretch.credit, worthwhile * fmax(stretch.stops, 1));
        stretch.is_for_sharing = turn.shared;
    }
    if (warp.shuffle > 0)
        stretch.credit = fmin(stretch.credit, MOST_SHUFFLED_STRETCH);
    stretch.kept_at_last_need = kept;
}

static void account(struct worker *worker, struct sharing_verdict turn, bool was_withheld,
                    uint64_t ticks)
{
    bool is_on_credit = stretch.credit > 0;
    bool has_need = turn.shared || final.was_irrevocable;
    stretch.credit -= is_on_credit;
    stretch.left_after_conflict -= stretch.left_after_conflict > 0;
    stretch.events++;
    stretch.any_shared |= turn.shared;
    stretch.any_calls |= final.was_irrevocable;
    worker_count_event(worker);
    worker->counts.event_ticks += ticks;
    if (!has_need && is_on_credit && stretch.is_for_sharing)
        sharing_charge_last();
    if (has_need || is_on_credit || was_withheld)
        worker->counts.serial++;
    else
        worker->counts.sequential++;
    if (has_need)
        renew_credit(worker, turn);
    warp.pardons += was_withheld && !has_need;
    if (!final.was_irrevocable)
        watchdog_allow(ticks);
}

static void run_by(struct worker *worker, void (*run)(struct event *event))
{
    in_turn_rewind();
    struct event *event = worker_first_event(worker);
    queue_remove_first(&worker->queue);
    progress_hide();
    placement_free_main();

    final.is_running = true;
    final.was_irrevocable = final.changed_all = false;
    uint64_t start = clock_ticks();
    struct sharing_verdict turn = sharing_run_in_turn(event, run, NULL);
    account(worker, turn, event->status == EVENT_WITHHELD, clock_ticks() - start);
    final.is_running = false;

    worker_track(worker, &warp.objects[event->receiver]);
    history_note_final(&warp.objects[event->receiver].history, event->key.time);
    warp.rules.epoch += final.changed_all;
    for (struct event *sent = execution.sent; sent != NULL; sent = sent->sibling)
        queue_add(&owner_of(sent->receiver)->queue, sent);
    event_release(&worker->pool, event);
    (void)simulation_commit_outcome(execution.outcome);
}

void in_turn_run(struct worker *worker)
{
    run_by(worker, simulation_run_final);
}

void in_turn_redo(struct worker *worker)
{
    run_by(worker, simulation_redo);
    stretch.any_shared = true;
}

bool in_turn_end_round(void)
{
    if (!stretch.is_rewound)
        return false;
    uint64_t ticks = clock_ticks() - stretch.began_at;
    if (stretch.any_shared)
        in_turn_costs.shared_ticks += ticks;
    else if (stretch.any_calls)
        in_turn_costs.call_ticks += ticks;
    stretch.is_rewound = stretch.any_shared = stretch.any_calls = false;
    stretch.events = stretch.left_after_conflict = 0;
    return true;
}
