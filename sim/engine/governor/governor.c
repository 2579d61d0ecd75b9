/* A trial's loss is its time less what the settled choice would have needed for its events. */
#include "sim/engine/governor/governor.h"

#include "base/compiler.h"

#include <math.h>

/* All times are in seconds. */

/* A rate is taken over at least this long, and a few events for each worker. */
#define WINDOW 0.003
#define WINDOW_EVENTS 4

/* The settled rate follows the windows of about this long, which outlasts a scheduler's slice. */
#define MEMORY 0.03

/* A run that is over by then pays for no threads and no calibration. */
#define FIRST_TRIAL_AT 0.006

/* With the library's start, a short run loses under 30 ms, and a long one under a tenth. */
#define FIRST_CREDIT 0.015
#define CREDIT_SHARE 0.025
#define LEAST_PRICE 0.001

/* A change of the model's phase, or of the machine's load, is followed within a second. */
#define SHORTEST_WAIT 0.025
#define LONGEST_WAIT 0.6
#define LONGEST_TRIAL 0.06

/* Trials of a choice with fewer workers than one that won take at most this share. */
#define DOUBT_SHARE 0.01

/* Ratios of rates. More workers must beat noise; one window far ahead or behind is enough. */
#define WORTH_MORE_WORKERS 1.05
#define FAR_AHEAD 1.3
#define FAR_BEHIND 0.6
#define STILL_WARMING 1.15
#define RECOVERED 0.85

static void add_choice(struct governor *governor, unsigned workers, double price)
{
    if (governor->count == 0 || governor->choices[governor->count - 1].workers < workers)
        governor->choices[governor->count++] =
            (struct governor_choice){.workers = workers, .price = price, .wait = FIRST_TRIAL_AT};
}

void governor_begin(struct governor *governor, unsigned most_workers, unsigned cores,
                    double seconds_so_far, double first_price)
{
    *governor = (struct governor){.credit = FIRST_CREDIT + CREDIT_SHARE * seconds_so_far};
    add_choice(governor, 0, LEAST_PRICE);
    unsigned with_cores = MIN_OF(most_workers, cores);
    for (unsigned workers = 2; workers < with_cores; workers *= 2)
        add_choice(governor, workers, first_price);
    if (with_cores > 1)
        add_choice(governor, with_cores, first_price);
    /* More workers than cores pay where events sleep. */
    if (most_workers > 1)
        add_choice(governor, most_workers, first_price);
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

/* ---- Settled ---- */

static bool is_due(const struct governor *governor, unsigned index, double seconds)
{
    const struct governor_choice *choice = &governor->choices[index];
    const struct governor_choice *settled = &governor->choices[governor->settled];
    double waited = seconds - choice->tried_at;
    bool is_fewer = index < governor->settled;
    /* Staying costs more than trying. */
    if (is_fewer && settled->rate < choice->rate && waited > MEMORY + 2 * settled->warm_up)
        return true;
    bool has_changed = settled->rate > FAR_AHEAD * choice->rate_against ||
                       FAR_AHEAD * settled->rate < choice->rate_against;
    double wait = has_changed ? fmin(choice->wait, LONGEST_WAIT / 4) : choice->wait;
    if (is_fewer)
        wait = fmax(wait, choice->price / (has_changed ? CREDIT_SHARE : DOUBT_SHARE));
    return waited >= wait && governor->credit >= choice->price;
}

static void watch_settled(struct governor *governor, double window, double rate, double seconds,
                          double events)
{
    struct governor_choice *settled = &governor->choices[governor->settled];
    double kept = exp(-window / (MEMORY + 2 * settled->warm_up));
    governor->recent_seconds = kept * governor->recent_seconds + window;
    governor->recent_events = kept * governor->recent_events + rate * window;
    settled->rate = fmax(governor->recent_events, 1e-9) / governor->recent_seconds;

    double most_credit = FIRST_CREDIT;
    for (unsigned index = 0; index < governor->count; index++)
        most_credit = fmax(most_credit, 2 * governor->choices[index].price);
    if (governor->credit < most_credit)
        governor->credit += CREDIT_SHARE * window;

    /* None is always a neighbour: a model that stops paying seldom pays on half the workers. */
    unsigned neighbours[] = {governor->settled + 1, governor->settled - 1, 0};
    for (size_t each = 0; each < COUNT_OF(neighbours); each++) {
        unsigned index = neighbours[each];
        if (index < governor->count && index != governor->settled &&
            is_due(governor, index, seconds)) {
            governor->tried = index;
            enter_phase(governor, GOVERNOR_TRYING, seconds, events);
            return;
        }
    }
}

/* ---- Trials ---- */

static void accept(struct governor *governor, double rate, double seconds, double events)
{
    struct governor_choice *winner = &governor->choices[governor->tried];
    struct governor_choice *loser = &governor->choices[governor->settled];
    double took = seconds - governor->phase_seconds;
    winner->warm_up = fmax(0, took - (events - governor->phase_events) / rate);
    winner->rate = rate;
    governor->credit -= fmax(0, loss_of_phase(governor, seconds, events));
    if (governor->tried > governor->settled) {
        loser->price = LEAST_PRICE + winner->warm_up;
        loser->wait = rate > FAR_AHEAD * loser->rate ? LONGEST_WAIT : LONGEST_WAIT / 4;
    } else {
        loser->price = LEAST_PRICE + loser->warm_up;
        loser->wait = SHORTEST_WAIT;
    }
    loser->tried_at = seconds;
    loser->rate_against = rate;
    governor->settled = governor->tried;
    governor->recent_seconds = 2 * WINDOW;
    governor->recent_events = 2 * WINDOW * rate;
    enter_phase(governor, GOVERNOR_SETTLED, seconds, events);
}

/* A trial that ran out of credit gets twice as much the next time. */
static void reject(struct governor *governor, bool is_cut_short, double seconds, double events)
{
    struct governor_choice *tried = &governor->choices[governor->tried];
    double loss = fmax(0, loss_of_phase(governor, seconds, events));
    governor->credit -= loss;
    tried->price = LEAST_PRICE + (is_cut_short ? 2 : 1) * loss;
    tried->rate = governor->last_window_rate;
    tried->rate_against = governor->choices[governor->settled].rate;
    tried->tried_at = seconds;
    tried->wait = CLAMP(3 * tried->wait, SHORTEST_WAIT, LONGEST_WAIT);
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
    if (governor->windows < 2)
        return;
    if (rate > FAR_AHEAD * against || (rate > needed && (is_fewer || before > needed)))
        accept(governor, rate, seconds, events);
    else if (governor_workers(governor) == 0 ||
             (!is_warming && (is_fewer || fmax(rate, before) < FAR_BEHIND * against ||
                              seconds - governor->phase_seconds > LONGEST_TRIAL)))
        reject(governor, false, seconds, events);
}

/* Getting the settled choice back up to speed is a part of the trial's price. */
static void watch_return(struct governor *governor, double rate, double seconds, double events)
{
    const struct governor_choice *settled = &governor->choices[governor->settled];
    if (rate < RECOVERED * settled->rate &&
        seconds - governor->phase_seconds < 2 * settled->warm_up)
        return;
    double loss = fmax(0, loss_of_phase(governor, seconds, events));
    /* More than this is a change of the model, and no fault of the trial's. */
    loss = fmin(loss, governor->choices[governor->tried].price + 2 * settled->warm_up);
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
    if (window >= WINDOW &&
        (done >= enough ||
         (workers > 0 && window * governor->choices[governor->settled].rate > 4 * enough))) {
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
        governor->choices[governor->settled].tried_at = seconds;
        governor->choices[governor->settled].wait = SHORTEST_WAIT;
        governor->settled = 0;
        governor->recent_seconds = governor->recent_events = 0;
        enter_phase(governor, GOVERNOR_SETTLED, seconds, events);
    }
}
