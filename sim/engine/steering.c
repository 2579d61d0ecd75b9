/* Asks the governor, or follows PAGEWARP_SPECULATE, and says what speculating has gained. */
#include "sim/engine/steering.h"

#include "base/clock.h"
#include "base/machine.h"
#include "base/system_calls.h"
#include "sim/engine/governor/governor.h"
#include "sim/engine/ledger.h"
#include "sim/engine/outside.h"
#include "sim/engine/sequential.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/simulation.h"
#include "sim/engine/warp/speculative.h"

#include <math.h>

/* What starting the workers is expected to cost, beside the first checkpoints. */
#define START_SECONDS 0.003
#define SECONDS_PER_PENDING_EVENT 50e-9

/* A smaller one is within the error of the estimate. */
#define GAIN_WORTH_HAVING 1.1

/* With SPECULATE=always, how long a thread of the program's gets to come to rest. */
#define INTERLUDE_SECONDS 0.02

/* Fewer in a row may be due to a thread that is just ending, or about to wait. */
enum { REFUSALS_WORTH_TELLING = 4 };

enum { FIRST_WAIT_MILLISECONDS = 50 };

/* With SHUFFLE, the governor changes its mind after up to this many questions. */
enum { MOST_RANDOM_QUESTIONS = 12 };

static struct {
    unsigned threads;
    unsigned workers;
    enum { RULE_ALWAYS, RULE_GOVERNED, RULE_RANDOM, RULE_NEVER } rule;
    struct governor governor;
    struct random_stream dice;
    unsigned questions_left;
    double started_at;
    double in_turn_until;
    unsigned refusals; /* to speculate beside the program's threads, in a row */
    bool has_told_of_threads;
    bool is_protected; /* objects stay so after a stint, which makes the next one cheap */
    bool has_stopped;  /* nothing may ever speculate again */
    struct steering_totals totals;
    struct run_totals earlier; /* of the workers in the processes before this one */
} steering;

static double seconds(void)
{
    return clock_seconds() - steering.started_at;
}

static struct progress progress(void)
{
    struct progress now = {.seconds = seconds(),
                           .events = (double)(sequential.events + speculative_events_kept())};
    ledger_read(&now);
    return now;
}

static unsigned ask_governor(void)
{
    if (governor_is_due(&steering.governor, seconds())) {
        if (steering.workers > 0)
            ledger_update();
        struct progress now = progress();
        governor_observe(&steering.governor, &now);
        if (governor_workers(&steering.governor) != steering.workers)
            message_debug("%u workers from %.3f s on, when %.3f s of sequential work are done",
                          governor_workers(&steering.governor), now.seconds,
                          steering.governor.worth);
    }
    return governor_workers(&steering.governor);
}

static unsigned choose_at_random(void)
{
    if (steering.questions_left-- > 0)
        return steering.workers;
    steering.questions_left = random_next(&steering.dice) % MOST_RANDOM_QUESTIONS;
    return random_next(&steering.dice) % 3 == 0
               ? 0
               : 1 + (unsigned)(random_next(&steering.dice) % steering.threads);
}

static void retire_surplus(void)
{
    unsigned kept = speculative_workers_worth_keeping();
    if (kept < steering.threads)
        message_debug("%u of the %u threads retire, as they have no core of their own",
                      steering.threads - kept, steering.threads);
    steering.threads = kept;
}

static unsigned choose(void)
{
    switch (steering.rule) {
    case RULE_ALWAYS:
        if (steering.workers > 0)
            retire_surplus();
        return steering.workers > 0 || seconds() >= steering.in_turn_until ? steering.threads : 0;
    case RULE_GOVERNED:
        return ask_governor();
    case RULE_RANDOM:
        return choose_at_random();
    default:
        return 0;
    }
}

static bool goes_on(void)
{
    unsigned before = steering.workers;
    steering.workers = choose();
    return steering.workers == before && steering.rule != RULE_NEVER;
}

static bool stint_goes_on(void)
{
    return goes_on() && !outside_ends_stint();
}

void steering_stop_speculating(const char *reason)
{
    if (steering.rule != RULE_NEVER)
        message_info("running in turn, since %s", reason);
    steering.rule = RULE_NEVER;
    steering.totals.is_governed = false;
    steering.has_stopped = true;
}

static double start_seconds(void)
{
    return START_SECONDS + SECONDS_PER_PENDING_EVENT * (double)sequential.queue.count +
           pagewarp_first_saves_seconds() + sharing_start_seconds(steering.threads);
}

/* For threads of the program's, or for good. */
void steering_lift_protection(void)
{
    for (uint32_t object = 0; steering.is_protected && object < simulation.model.objects; object++)
        pagewarp_stop_tracking(simulation.slots[object].memory);
    if (steering.is_protected)
        (void)pagewarp_trap_system_calls(false);
    steering.is_protected = false;
}

static void tell_of_threads(void)
{
    if (!steering.has_told_of_threads)
        message_info(
            "running in turn while another thread of the program works, sleeps, waits for "
            "input or uses a stack from the program, since it may need protected memory at "
            "any moment; let it end or wait on a condition, or, if events share no memory "
            "that changes, set PAGEWARP_SHARED=all");
    steering.has_told_of_threads = true;
}

static enum sharing_start run_stint(unsigned workers)
{
    steering.totals.stints++;
    steering.totals.most_workers = MAX_OF(steering.totals.most_workers, workers);
    outside_begin_stint();
    enum sharing_start start = speculative_run(workers, &sequential.queue, stint_goes_on);
    steering.is_protected = true;
    if (start == SHARING_MET_THREADS)
        steering_lift_protection();
    outside_end_stint();
    return start;
}

static void speculate(void)
{
    /* Threads that the program has only just started get time to begin their wait. */
    bool is_first = steering.totals.stints + steering.refusals == 0;
    for (int left = FIRST_WAIT_MILLISECONDS;
         is_first && steering.rule != RULE_GOVERNED && left > 0 && !sharing_suits_threads(); left--)
        system_sleep(1000);
    ledger_open_stint(steering.workers);
    enum sharing_start start =
        sharing_suits_threads() ? run_stint(steering.workers) : SHARING_MET_THREADS;
    bool met_threads = start == SHARING_MET_THREADS;
    ledger_close_stint(met_threads);
    if (start == SHARING_UNPROTECTED)
        steering_stop_speculating("the program's data cannot be protected; raise ulimit -v or "
                                  "vm.max_map_count");
    steering.refusals = met_threads ? steering.refusals + 1 : 0;
    if (steering.refusals == REFUSALS_WORTH_TELLING)
        tell_of_threads();
    if (met_threads)
        steering.in_turn_until = seconds() + INTERLUDE_SECONDS;
    if (steering.rule == RULE_GOVERNED) {
        if (met_threads)
            governor_give_up(&steering.governor);
        struct progress now = progress();
        governor_note_stop(&steering.governor, &now);
    }
    if (start != SHARING_STARTED)
        steering.workers = 0;
}

static void choose_rule(unsigned threads)
{
    const struct settings *settings = &simulation.options.settings;
    if (threads == 0 || settings->speculate == SPECULATE_NEVER)
        steering.rule = RULE_NEVER;
    else if (settings->speculate == SPECULATE_ALWAYS)
        steering.rule = RULE_ALWAYS;
    else
        steering.rule = settings->shuffle > 0 ? RULE_RANDOM : RULE_GOVERNED;
}

void steering_begin(unsigned threads)
{
    memset(&steering, 0, sizeof steering);
    ledger_begin();
    steering.threads = threads;
    steering.dice = random_stream_for(execution_seed(), UINT64_MAX / 2);
    choose_rule(threads);
    steering.totals.is_governed = steering.rule == RULE_GOVERNED;
    steering.totals.may_speculate = steering.rule != RULE_NEVER;
    if (steering.rule != RULE_NEVER)
        speculative_begin(threads);
}

static void choose_first(double seconds_so_far)
{
    steering.started_at = clock_seconds();
    if (steering.rule == RULE_GOVERNED)
        governor_begin(&steering.governor,
                       &(struct governor_start){.most_workers = steering.threads,
                                                .cores = machine_usable_cores(),
                                                .seconds_so_far = seconds_so_far,
                                                .price_of = start_seconds});
    steering.workers = choose();
}

void steering_run(double seconds_so_far)
{
    choose_first(seconds_so_far);
    steering_go_on();
}

static void add_earlier(struct run_totals *totals)
{
    const struct run_totals *earlier = &steering.earlier;
    totals->gvt = fmax(totals->gvt, earlier->gvt);
    totals->committed_events += earlier->committed_events;
    totals->processed_events += earlier->processed_events;
    totals->undone_events += earlier->undone_events;
    totals->coasted_events += earlier->coasted_events;
    totals->serial_events += earlier->serial_events;
    totals->sequential_events += earlier->sequential_events;
    totals->rollbacks += earlier->rollbacks;
    totals->gvt_rounds += earlier->gvt_rounds;
    totals->migrations += earlier->migrations;
    totals->steering.speculating_seconds += earlier->steering.speculating_seconds;
}

void steering_restart(unsigned (*choose_threads)(void))
{
    struct steering_totals totals = steering.totals;
    bool has_stopped = steering.has_stopped;
    bool is_protected = steering.is_protected;
    struct run_totals earlier = {.wall_seconds = INFINITY};
    if (totals.may_speculate)
        speculative_count(&earlier);
    add_earlier(&earlier);
    steering_end();
    steering_begin(has_stopped ? 0 : choose_threads());
    steering.earlier = earlier;
    steering.has_stopped = has_stopped;
    steering.is_protected = is_protected;
    steering.totals.stints = totals.stints;
    steering.totals.most_workers = totals.most_workers;
    choose_first(0);
}

void steering_go_on(void)
{
    while (!simulation_poll()) {
        if (steering.rule == RULE_NEVER) {
            steering_lift_protection();
            sequential_run(NULL);
        } else if (steering.workers == 0) {
            sequential_run(goes_on);
        } else {
            speculate();
        }
    }
}

void steering_count(struct run_totals *totals)
{
    totals->steering = steering.totals;
    totals->threads = 1;
    totals->committed_events = totals->processed_events = totals->sequential_events =
        sequential.events;
    totals->gvt = sequential.time;
    totals->seconds.events = totals->wall_seconds;
    if (steering.totals.may_speculate)
        speculative_count(totals);
    add_earlier(totals);
}

/* Of this process's part of the run. */
static void judge_governed(struct steering_totals *totals)
{
    const struct governor *governor = &steering.governor;
    double loss = governor->observed_at - governor->worth;
    totals->gain = fmax(0, 1 - loss / fmax(seconds(), 1e-9));
    totals->event_seconds = (seconds() - loss) / fmax(progress().events, 1);
    totals->is_promising = worth_is_promising(totals->event_seconds);
    if (totals->gain >= GAIN_WORTH_HAVING)
        return;
    if (steering.refusals > 0)
        totals->obstacle = OBSTACLE_THREADS;
    else if (totals->stints == 0)
        totals->obstacle = governor->count == 1 ? OBSTACLE_NO_CORE : OBSTACLE_SHORT_RUN;
    else
        totals->obstacle =
            ledger_find_obstacle(-loss, totals->is_promising, &totals->obstacle_share);
}

void steering_explain(struct run_totals *totals)
{
    if (steering.totals.is_governed)
        judge_governed(&totals->steering);
    if (steering.refusals > 0)
        tell_of_threads();
    if (simulation.has_memories) {
        sharing_lift();
        sharing_describe(totals,
                         totals->steering.obstacle == OBSTACLE_SHARED ? sequential.events : 0);
    }
}

void steering_end(void)
{
    if (steering.totals.may_speculate)
        speculative_end();
}
