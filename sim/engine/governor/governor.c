#include "sim/engine/governor/governor.h"

#include "base/compiler.h"
#include "base/invariant.h"

#include <math.h>

/* All times are in seconds. */

/* The least time between readings. */
#define WINDOW 0.001

/* Recent sums cover about this long, which outlasts a scheduler's slice. */
#define MEMORY 0.03

/* Enough sequential running to learn what an event costs. A run that is over by then starts no
 * thread. */
#define SEQUENTIAL_LOOK 0.004

/* The stake covers the price of starting this many times, since that is only an estimate. A
 * few events are added, in case they are long. */
#define STAKE_PER_PRICE 2

/* What tries may lose, as a share of the run. They come up to so many times sooner where the cost
 * of events has changed, which may be a new phase of the model. */
#define TRIAL_SHARE 0.025
#define MOST_HASTE 4

/* Workers first start once their price is that share of the run so far, with its INIT, and a little
 * that any run may lose. Where events are so long that a gain is likely, the share is far larger.
 */
#define FIRST_CREDIT 0.01
#define LONG_EVENT 2e-6
#define LONG_EVENTS_SHARE 0.5

/* Workers keep this much of their profit in the balance, to ride out a bad stretch. */
#define KEPT_SHARE 0.1
#define MOST_KEPT 0.05

static void add_choice(struct governor *governor, unsigned workers)
{
    INVARIANT(governor->count < GOVERNOR_MOST_CHOICES);
    if (workers > MAX_OF(governor->choices[governor->count - 1], 1))
        governor->choices[governor->count++] = workers;
}

void governor_begin(struct governor *governor, const struct governor_start *start)
{
    *governor = (struct governor){.start = *start, .count = 1, .wait = SEQUENTIAL_LOOK};
    unsigned with_cores = MIN_OF(start->most_workers, start->cores);
    for (unsigned workers = 2; workers < with_cores; workers *= 2)
        add_choice(governor, workers);
    add_choice(governor, with_cores);
    governor->widest = MAX_OF(governor->count - 1, 1);
    /* More workers than cores pay where events sleep. */
    add_choice(governor, start->most_workers);
}

bool governor_is_due(const struct governor *governor, double seconds)
{
    return seconds - governor->observed_at >= WINDOW;
}

/* ---- Accounts ---- */

static double recent_gain(const struct governor *governor)
{
    return governor->recent.worth / governor->recent.seconds;
}

static double recent_each(const struct governor *governor)
{
    return governor->recent.worth / fmax(governor->recent.events, 1);
}

static void remember(struct recent *recent, double seconds, double events, double worth)
{
    double kept = exp(-seconds / MEMORY);
    *recent = (struct recent){kept * recent->seconds + seconds, kept * recent->events + events,
                              kept * recent->worth + worth};
}

static void keep_accounts(struct governor *governor, const struct progress *now, bool by_workers)
{
    double seconds = now->seconds - governor->observed_at;
    double events = fmax(0, now->events - governor->credited.events);
    struct worth worth = {seconds, seconds};
    /* After a rollback, nothing is earned until the workers are back where they were. */
    if (by_workers)
        worth = events > 0 ? worth_between(&governor->credited, now, governor->each)
                           : (struct worth){0, 0};
    if (events > 0 || !by_workers)
        governor->credited = *now;
    governor->observed_at = now->seconds;
    governor->worth += worth.likely;
    governor->profit += worth.likely - seconds;

    /* The first window holds the change itself, and is paid only once. */
    if (governor->windows++ == 0)
        return;
    remember(&governor->recent, seconds, events, worth.likely);
    if (!by_workers)
        return;
    double most = governor->stake + CLAMP(KEPT_SHARE * governor->profit, 0, MOST_KEPT);
    governor->balance = fmin(governor->balance + worth.likely / governor->to_beat - seconds, most);
    governor->sure_balance = CLAMP(governor->sure_balance + worth.least - seconds, -most, most);
}

/* ---- Changing the choice ---- */

static void wait_for(struct governor *governor, double wait)
{
    governor->waits_since = governor->observed_at;
    governor->wait = wait;
    governor->each_then = governor->each;
}

/* Takes how many times the cost of events has moved in favour of another choice. */
static bool has_waited(const struct governor *governor, double change)
{
    double haste = CLAMP(change * change, 1, MOST_HASTE);
    return (governor->observed_at - governor->waits_since) * haste >= governor->wait;
}

static void choose(struct governor *governor, unsigned choice)
{
    governor->chosen = governor->fallback = choice;
    governor->resumed = 0;
    governor->chosen_at = governor->observed_at;
    governor->windows = 0;
    governor->recent = (struct recent){0};
    governor->to_beat = 1;
    governor->balance = governor->sure_balance = governor->stake;
}

/* Early in a run, a wrong choice would weigh more than another look. */
static void wait_to_look_around(struct governor *governor)
{
    wait_for(governor,
             fmin(governor->stake / TRIAL_SHARE, 2 * fmax(governor->observed_at, MEMORY)));
}

/* The estimate of the price may be far too low, so the stakes go 1, 1, 2, 2, 1, 1, 4, 4 and so
 * on. Where all cores lose, the fewest may not. */
static void try_workers(struct governor *governor)
{
    unsigned boldness = 1U << __builtin_ctz(governor->failures / 2 + 1);
    governor->stake = STAKE_PER_PRICE * (governor->price + 2 * governor->each) * boldness;
    governor->price_used_up_at = governor->credited.first_save_seconds + governor->price;
    governor->profit = 0;
    governor->looks_up = governor->failures % 2 == 1;
    choose(governor, governor->looks_up ? 1 : governor->widest);
    wait_to_look_around(governor);
}

/* The first checkpoints are paid once, and say nothing of the gain to come. So where they take
 * longer than the price, the stake grows to what it would have been. */
static void correct_price(struct governor *governor, double excess)
{
    governor->price_used_up_at += excess;
    governor->stake += STAKE_PER_PRICE * excess;
    governor->balance += STAKE_PER_PRICE * excess;
    governor->sure_balance += STAKE_PER_PRICE * excess;
    wait_to_look_around(governor);
}

static void stop_workers(struct governor *governor)
{
    governor->failures = governor->profit > 0 ? 0 : governor->failures + 1;
    choose(governor, 0);
    wait_for(governor, fmax(MEMORY, -governor->profit / TRIAL_SHARE));
}

/* ---- Without workers ---- */

static bool can_afford_start(const struct governor *governor)
{
    bool are_long = fmin(governor->each, governor->worth / governor->credited.events) > LONG_EVENT;
    double share = are_long ? LONG_EVENTS_SHARE : TRIAL_SHARE;
    return governor->price <=
           FIRST_CREDIT + share * (governor->start.seconds_so_far + governor->observed_at);
}

static void watch_sequential(struct governor *governor)
{
    if (governor->recent.events > 0)
        governor->each = recent_each(governor);
    if (governor->observed_at - governor->chosen_at < SEQUENTIAL_LOOK || governor->each == 0)
        return;
    if (governor->resumed != 0) {
        choose(governor, governor->resumed);
        wait_to_look_around(governor);
        return;
    }
    if (governor->each_then == 0)
        governor->each_then = governor->each;
    if (governor->count == 1 || !has_waited(governor, governor->each / governor->each_then) ||
        !can_afford_start(governor))
        return;
    governor->price = governor->start.price_of();
    if (can_afford_start(governor))
        try_workers(governor);
}

/* ---- With workers ---- */

/* Fewer workers cannot beat a gain that is as large as their number. */
static unsigned neighbour_to_try(struct governor *governor)
{
    unsigned chosen = governor->chosen;
    bool may_fall = chosen > 1 && recent_gain(governor) < governor->choices[chosen - 1];
    bool may_rise = chosen + 1 < governor->count;
    governor->looks_up = may_rise && (governor->looks_up || !may_fall);
    return governor->looks_up ? chosen + 1 : chosen - may_fall;
}

static void look_around(struct governor *governor)
{
    unsigned chosen = governor->chosen;
    double gain = recent_gain(governor);
    /* The gain then rests on a cost of events that may be out of date. */
    bool is_in_doubt = governor->sure_balance < 0;
    unsigned neighbour = neighbour_to_try(governor);
    if (is_in_doubt && (neighbour == chosen || !governor->has_looked)) {
        choose(governor, 0);
        governor->resumed = chosen;
        governor->has_looked = true;
    } else if (neighbour != chosen && gain > 1) {
        choose(governor, neighbour);
        governor->fallback = chosen;
        governor->to_beat = gain;
        governor->has_looked = false;
    }
}

static void judge_neighbour(struct governor *governor)
{
    if (governor->balance >= 0 &&
        governor->observed_at - governor->chosen_at < governor->stake + MEMORY)
        return;
    if (governor->balance >= 0 && recent_gain(governor) > governor->to_beat) {
        governor->fallback = governor->chosen;
        governor->to_beat = 1;
        wait_for(governor, MEMORY);
    } else {
        choose(governor, governor->fallback);
        governor->looks_up = !governor->looks_up;
        wait_to_look_around(governor);
    }
}

static void watch_workers(struct governor *governor)
{
    if (governor->recent.seconds == 0)
        return;
    double each = recent_each(governor);
    if (governor->fallback != governor->chosen)
        judge_neighbour(governor);
    else if (governor->balance < 0)
        stop_workers(governor);
    else if (each > 0 && has_waited(governor, governor->each_then / each))
        look_around(governor);
}

void governor_observe(struct governor *governor, const struct progress *now)
{
    if (governor->chosen != 0 && now->first_save_seconds > governor->price_used_up_at)
        correct_price(governor, now->first_save_seconds - governor->price_used_up_at);
    keep_accounts(governor, now, governor->chosen != 0);
    if (governor->chosen == 0)
        watch_sequential(governor);
    else
        watch_workers(governor);
}

void governor_note_stop(struct governor *governor, const struct progress *now)
{
    double undone = fmax(0, governor->credited.events - now->events) * governor->each;
    undone = fmin(undone, fmax(0, governor->credited.event_seconds - now->event_seconds));
    governor->worth -= undone;
    governor->profit -= undone + now->seconds - governor->observed_at;
    governor->observed_at = governor->chosen_at = now->seconds;
    governor->credited = *now;
    if (governor->chosen == 0 && governor->resumed == 0)
        wait_for(governor, fmax(MEMORY, -governor->profit / TRIAL_SHARE));
}

void governor_give_up(struct governor *governor)
{
    stop_workers(governor);
}
