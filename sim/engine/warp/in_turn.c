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

/* Whoever shuffles wants to see the workers again soon. */
enum { MOST_SHUFFLED_STRETCH = 64 };

/* The event that changed compared memory may have run too early, and never do it again. */
enum { MOST_EVENTS_IN_SEARCH = 1 << 16 };

struct in_turn_costs in_turn_costs;

static struct {
    bool is_rewound;
    uint64_t began_at;
    uint64_t events;
    bool any_shared;
    bool any_calls;
    double credit;       /* events that may yet run in turn without need */
    bool is_for_sharing; /* the credit */
    uint64_t kept_at_last_need;
    uint64_t left_in_search;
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

static void roll_back_around_breach(void)
{
    rewind_everything_around(sharing_put_back);
}

void in_turn_recover(void)
{
    uint64_t kept = warp_events_kept();
    rewind_by(roll_back_around_breach);
    stretch.left_in_search = MIN_OF(2 * (kept - warp_events_kept()) + 1, MOST_EVENTS_IN_SEARCH);
    stretch.any_shared = true;
    warp.rules.epoch++;
}

static bool is_searching(void)
{
    return stretch.left_in_search > 0 && sharing_seeks_culprit();
}

bool in_turn_is_next(const struct event *event)
{
    if (event->status == EVENT_WITHHELD || is_searching())
        return true;
    if (warp.shuffle > 0 && stretch.events >= MOST_SHUFFLED_STRETCH)
        return false;
    return stretch.credit > 0 || (stretch.is_rewound && sharing_holds_back(event));
}

void in_turn_note(enum pagewarp_irrevocable kind)
{
    if (!final.is_running)
        return;
    final.was_irrevocable = true;
    final.changed_all |= kind == PAGEWARP_IRREVOCABLE_FOR_ALL;
    sharing_note_call(kind);
}

static void renew_credit(const struct worker *worker, bool is_for_sharing)
{
    double stop = (is_for_sharing ? SHARED_STOP_MICROSECONDS : CALL_STOP_MICROSECONDS) *
                  warp.ticks_per_microsecond;
    double worthwhile = 2 + stop / worker->ticks_per_event;
    uint64_t kept = warp_events_kept();
    if (stretch.kept_at_last_need != 0 &&
        (double)kept - (double)stretch.kept_at_last_need < worthwhile) {
        stretch.credit = worthwhile;
        stretch.is_for_sharing = is_for_sharing;
    }
    stretch.kept_at_last_need = kept;
}

static void account(struct worker *worker, struct turn turn, bool was_withheld, uint64_t ticks)
{
    bool is_on_credit = stretch.credit > 0;
    stretch.credit -= is_on_credit;
    stretch.left_in_search -= stretch.left_in_search > 0;
    stretch.events++;
    stretch.any_shared |= turn.shared || turn.was_audited;
    stretch.any_calls |= final.was_irrevocable;
    worker_count_event(worker);
    worker->counts.event_ticks += ticks;
    if (!turn.shared && !final.was_irrevocable && is_on_credit && stretch.is_for_sharing)
        sharing_charge(1);
    if (turn.shared || final.was_irrevocable || is_on_credit ||
        (was_withheld && !turn.may_be_noticed))
        worker->counts.serial++;
    else
        worker->counts.sequential++;
    if (turn.shared || final.was_irrevocable)
        renew_credit(worker, turn.shared);
    warp.pardons += was_withheld && !turn.shared && !final.was_irrevocable;
    if (!final.was_irrevocable && !turn.was_audited)
        watchdog_allow(ticks);
}

void in_turn_run(struct worker *worker)
{
    in_turn_rewind();
    struct event *event = worker_first_event(worker);
    queue_remove_first(&worker->queue);
    progress_hide();
    placement_free_main();

    final.is_running = true;
    final.was_irrevocable = final.changed_all = false;
    uint64_t start = clock_ticks();
    struct turn turn = sharing_run_in_turn(event, NULL, NULL);
    account(worker, turn, event->status == EVENT_WITHHELD, clock_ticks() - start);
    final.is_running = false;

    worker_track(worker, &warp.objects[event->receiver]);
    history_note_final(&warp.objects[event->receiver].history, event->key.time);
    warp.rules.epoch += turn.may_be_noticed || final.changed_all;
    for (struct event *sent = execution.sent; sent != NULL; sent = sent->sibling)
        queue_add(&owner_of(sent->receiver)->queue, sent);
    event_release(&worker->pool, event);
    (void)simulation_commit_outcome(execution.outcome);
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
    stretch.events = stretch.left_in_search = 0;
    return true;
}
