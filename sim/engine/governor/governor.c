/* A trial's loss is its time less what the settled choice would have needed for its events. */
#include "sim/engine/governor/governor.h"

#include "base/invariant.h"

#include <math.h>

/* All times are in seconds. */

/* A rate is taken over at least this long, and a few events for each worker. */
#define WINDOW 0.002
#define WINDOW_EVENTS 4

/* Where windows differ by more than this, as when a few events take most of the time, a trial's
 * get longer, up to so many times. */
#define CALM_SPREAD 0.25
#define MOST_WINDOWS_JOINED 16

/* Workers that have not run those after this many times the settled choice's need are stuck. */
#define STUCK 4

/* The settled rate follows the windows of about this long, which outlasts a scheduler's slice. */
#define MEMORY 0.03

/* A run that is over by then pays for no threads and no calibration. */
#define FIRST_TRIAL_AT 0.006

/* With the library's start, a short run loses under 30 ms, and a long one under a tenth. */
#define FIRST_CREDIT 0.010
#define CREDIT_SHARE 0.06
#define LEAST_PRICE 0.001

/* A trial that ran out of credit gets this much more the next time. */
#define PRICE_GROWTH 1.5

/* Beyond its price, a trial needs enough for the windows by which it is judged. */
#define SPARE_CREDIT (3 * WINDOW)

/* Each failure puts the next trial off longer. A change of the model's phase or of the machine's
 * load is followed within a second, unless trials would then take more than their share. */
#define SHORTEST_WAIT 0.025
#define WAIT_GROWTH 3
#define LONGEST_WAIT 0.7
#define LASTING_SHARE 0.02

/* However much the rate changes, trials take no more than this. */
#define MOST_SHARE 0.2

/* A choice that has shown neither gain nor much loss by then is not worth the bother. */
#define LONGEST_TRIAL 0.06

/* Less than this may be one visit of the scheduler. */
#define LEAST_REGRET 0.015

/* In place of 0, which a model may have asked to trap on dividing by. */
#define LEAST_RATE 1e-9

/* Ratios of rates. More workers must beat noise; one window far ahead or behind is enough. */
#define WORTH_MORE_WORKERS 1.05
#define FAR_AHEAD 1.3
#define FAR_BEHIND 0.6
#define STILL_WARMING 1.15
#define RECOVERED 0.85
#define NEW_PHASE 2.0

static void add_choice(struct governor *governor, unsigned workers, double price)
{
    INVARIANT(governor->count < GOVERNOR_MOST_CHOICES);
    if (governor->count == 0 || governor->choices[governor->count - 1].workers < workers)
        governor->choices[governor->count++] =
            (struct governor_choice){.workers = workers, .price = price, .wait = FIRST_TRIAL_AT};
}

void governor_begin(struct governor *governor, const struct governor_start *start)
{
    *governor = (struct governor){.start_seconds = start->start_seconds,
                                  .start_events = start->start_events,
                                  .credit = FIRST_CREDIT + CREDIT_SHARE * start->seconds_so_far};
    add_choice(governor, 0, LEAST_PRICE);
    unsigned with_cores = MIN_OF(start->most_workers, start->cores);
    for (unsigned workers = 2; workers < with_cores; workers *= 2)
        add_choice(governor, workers, start->start_seconds);
    if (with_cores > 1)
        add_choice(governor, with_cores, start->start_seconds);
    governor->widest = governor->count - 1;
    /* More workers than cores pay where events sleep. */
    if (start->most_workers > 1)
        add_choice(governor, start->most_workers, start->start_seconds);
}

unsigned governor_workers(const struct governor *governor)
{
    return governor
        ->choices[governor->phase == GOVERNOR_TRYING ? governor->tried : governor->settled]
        .workers;
}

static void enter_phase(struct governor *governor, enum governor_phase phase, double seconds,
                        double events)
{
    governor->phase = phase;
    governor->phase_seconds = governor->window_seconds = seconds;
    governor->phase_events = governor->window_events = events;
    governor->windows = 0;
    governor->last_window_rate = 0;
}

static double loss_of_phase(const struct governor *governor, double seconds, double events)
{
    return seconds - governor->phase_seconds -
           (events - governor->phase_events) / governor->choices[governor->settled].rate;
}

static double trial_window(const struct governor *governor)
{
    double excess = governor->spread / CALM_SPREAD;
    return WINDOW * CLAMP(excess * excess, 1, MOST_WINDOWS_JOINED);
}

/* ---- Settled ---- */

static bool is_due(const struct governor *governor, unsigned index, double seconds)
{
    const struct governor_choice *choice = &governor->choices[index];
    double rate = governor->choices[governor->settled].rate;
    if (index < governor->settled && choice->regret > fmax(LEAST_REGRET, choice->price))
        return true;
    if (choice->rate_against == 0)
        return seconds >= choice->wait;
    /* The more the settled rate has moved, the less the last comparison says. */
    double change = fmax(rate / choice->rate_against, choice->rate_against / rate);
    return seconds - choice->tried_at >=
           fmax(choice->wait / (change * change), choice->price / MOST_SHARE);
}

/* Of those that are due, the one that has waited longest, or else the settled one. From none the
 * way leads straight to all cores too, and a model that stops paying seldom pays on half. */
static unsigned next_to_try(const struct governor *governor, double seconds)
{
    unsigned settled = governor->settled;
    unsigned neighbours[] = {settled == 0 ? governor->widest : 0, settled + 1, settled - 1};
    unsigned next = settled;
    for (size_t each = 0; each < COUNT_OF(neighbours); each++) {
        unsigned index = neighbours[each];
        if (index < governor->count && index != settled && is_due(governor, index, seconds) &&
            (next == settled ||
             governor->choices[index].tried_at < governor->choices[next].tried_at))
            next = index;
    }
    return next;
}

static void keep_accounts(struct governor *governor, double window, double rate)
{
    double most_credit = FIRST_CREDIT;
    for (struct governor_choice *choice = governor->choices;
         choice < governor->choices + governor->count; choice++) {
        most_credit = fmax(most_credit, 2 * choice->price + SPARE_CREDIT);
        if (choice->rate > 0)
            choice->regret = fmax(0, choice->regret + window * (1 - rate / choice->rate));
    }
    if (governor->credit < most_credit)
        governor->credit += CREDIT_SHARE * window;
}

static void watch_settled(struct governor *governor, double window, double rate, double seconds,
                          double events)
{
    struct governor_choice *settled = &governor->choices[governor->settled];
    bool is_rising = rate > FAR_AHEAD * settled->rate;
    /* A slow window may be noise, but nothing makes events in turn faster by chance. */
    bool forgets = rate > NEW_PHASE * settled->rate && settled->workers == 0;
    double kept =
        forgets ? 0 : exp(-window / (MEMORY + 2 * settled->warm_up + 4 * trial_window(governor)));
    double deviation =
        forgets ? 0 : fabs(rate - settled->rate) / (rate + settled->rate + LEAST_RATE) * 2;
    governor->spread += fmin(window / MEMORY / 2, 1) * (deviation - governor->spread);
    governor->recent_seconds = kept * governor->recent_seconds + window;
    governor->recent_events = kept * governor->recent_events + rate * window;
    settled->rate = fmax(governor->recent_events / governor->recent_seconds, LEAST_RATE);
    keep_accounts(governor, window, rate);

    /* More workers would beat a rate that is still on its way up. Fewer are paid for by the gain.
     */
    unsigned next = next_to_try(governor, seconds);
    if (next == governor->settled ||
        (next > governor->settled &&
         (is_rising || governor->credit < governor->choices[next].price + SPARE_CREDIT)))
        return;
    governor->tried = next;
    enter_phase(governor, GOVERNOR_TRYING, seconds, events);
}

/* ---- Trials ---- */

static void put_off(struct governor_choice *loser, double wait, double against, double seconds)
{
    loser->wait = CLAMP(wait, SHORTEST_WAIT, fmax(LONGEST_WAIT, loser->price / LASTING_SHARE));
    loser->tried_at = seconds;
    loser->rate_against = against;
    loser->regret = 0;
}

static void settle_on(struct governor *governor, unsigned index, double seconds, double events)
{
    governor->settled = index;
    governor->recent_seconds = 2 * WINDOW;
    governor->recent_events = 2 * WINDOW * governor->choices[index].rate;
    for (unsigned each = 0; each < governor->count; each++)
        governor->choices[each].regret = 0;
    enter_phase(governor, GOVERNOR_SETTLED, seconds, events);
}

static void accept(struct governor *governor, double rate, double seconds, double events)
{
    struct governor_choice *winner = &governor->choices[governor->tried];
    struct governor_choice *loser = &governor->choices[governor->settled];
    double took = seconds - governor->phase_seconds;
    winner->warm_up = fmax(0, took - (events - governor->phase_events) / rate);
    winner->rate = rate;
    governor->credit -= fmax(0, loss_of_phase(governor, seconds, events));
    bool is_more = governor->tried > governor->settled;
    loser->price = LEAST_PRICE + (is_more ? winner->warm_up : loser->warm_up);
    /* A narrow win may be chance, and workers that lost may only have met a short disturbance. */
    double wait = WAIT_GROWTH * SHORTEST_WAIT;
    if (is_more && rate > FAR_AHEAD * loser->rate)
        wait = fmax(LONGEST_WAIT, loser->price / LASTING_SHARE);
    put_off(loser, wait, rate, seconds);
    settle_on(governor, governor->tried, seconds, events);
}

static void reject(struct governor *governor, bool is_cut_short, double seconds, double events)
{
    struct governor_choice *tried = &governor->choices[governor->tried];
    double against = governor->choices[governor->settled].rate;
    double loss = fmax(0, loss_of_phase(governor, seconds, events));
    if (governor->tried > governor->settled)
        governor->credit -= loss;
    tried->price = LEAST_PRICE + (is_cut_short ? PRICE_GROWTH : 1) * loss;
    tried->rate = governor->last_window_rate;
    bool is_hopeless = !is_cut_short && tried->rate < FAR_BEHIND * against;
    double wait = WAIT_GROWTH * fmax(tried->wait, is_hopeless ? SHORTEST_WAIT : 0);
    put_off(tried, is_hopeless ? WAIT_GROWTH * wait : wait, against, seconds);
    enter_phase(governor, GOVERNOR_RETURNING, seconds, events);
}

/* The first window holds the change itself, and so can only speak for the choice. */
static void judge(struct governor *governor, double rate, double seconds, double events)
{
    double against = governor->choices[governor->settled].rate;
    double before = governor->last_window_rate;
    bool is_fewer = governor->tried < governor->settled;
    double needed = is_fewer ? against : WORTH_MORE_WORKERS * against;
    bool is_warming = rate > STILL_WARMING * before;
    governor->last_window_rate = rate;
    if (governor->settled == 0)
        is_warming |= seconds - governor->phase_seconds < governor->start_seconds + 2 * WINDOW ||
                      events - governor->phase_events < governor->start_events;
    if (governor->windows < 2)
        return;
    if (rate > FAR_AHEAD * against || (rate > needed && (is_fewer || before > needed)))
        accept(governor, rate, seconds, events);
    else if (governor_workers(governor) == 0 ||
             (!is_warming &&
              (is_fewer || fmax(rate, before) < FAR_BEHIND * against ||
               seconds - governor->phase_seconds > governor->start_seconds + LONGEST_TRIAL)))
        reject(governor, false, seconds, events);
}

/* Getting the settled choice back up to speed is a part of the trial's price. */
static void watch_return(struct governor *governor, double rate, double seconds, double events)
{
    const struct governor_choice *settled = &governor->choices[governor->settled];
    double plausible = governor->choices[governor->tried].price + 2 * settled->warm_up;
    if (rate < RECOVERED * settled->rate && seconds - governor->phase_seconds < plausible)
        return;
    double loss = fmax(0, loss_of_phase(governor, seconds, events));
    /* More than this is a change of the model, and no fault of the trial's. */
    loss = fmin(loss, plausible);
    if (governor->tried > governor->settled)
        governor->credit -= loss;
    governor->choices[governor->tried].price += loss;
    enter_phase(governor, GOVERNOR_SETTLED, seconds, events);
}

bool governor_observe(struct governor *governor, double seconds, double events)
{
    unsigned workers = governor_workers(governor);
    double window = seconds - governor->window_seconds;
    double done = events - governor->window_events;
    double enough = WINDOW_EVENTS * MAX_OF(workers, 1);
    if (window >= (governor->phase == GOVERNOR_TRYING ? trial_window(governor) : WINDOW) &&
        (done >= enough ||
         (workers > 0 && window * governor->choices[governor->settled].rate > STUCK * enough))) {
        governor->window_seconds = seconds;
        governor->window_events = events;
        governor->windows++;
        if (governor->phase == GOVERNOR_SETTLED)
            watch_settled(governor, window, done / window, seconds, events);
        else if (governor->phase == GOVERNOR_TRYING)
            judge(governor, done / window, seconds, events);
        else
            watch_return(governor, done / window, seconds, events);
    }
    /* However long events take, a trial gets to run one. */
    if (governor->phase == GOVERNOR_TRYING && governor->tried > governor->settled &&
        loss_of_phase(governor, seconds, events) >
            governor->credit + 1 / governor->choices[governor->settled].rate)
        reject(governor, true, seconds, events);
    return governor_workers(governor) == workers;
}

void governor_give_up(struct governor *governor, double seconds, double events)
{
    if (governor->phase == GOVERNOR_TRYING && governor->tried > 0)
        reject(governor, false, seconds, events);
    if (governor->settled > 0) {
        put_off(&governor->choices[governor->settled], SHORTEST_WAIT, governor->choices[0].rate,
                seconds);
        settle_on(governor, 0, seconds, events);
    }
}
