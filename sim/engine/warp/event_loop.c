/* The path of an event. It takes no lock, and touches no other worker's memory but mailboxes and
 * the events that came from there. */
#include "sim/engine/warp/event_loop.h"

#include "base/clock.h"
#include "base/system_calls.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/attempt.h"
#include "sim/engine/warp/copying.h"
#include "sim/engine/warp/migration.h"
#include "sim/engine/warp/past.h"
#include "sim/engine/warp/rollback.h"
#include "sim/engine/warp/round.h"
#include "sim/engine/warp/upkeep.h"
#include "sim/engine/warp/withdrawal.h"

/* A wait that lasts longer may be for a thread that needs this core. */
#define SPIN_MICROSECONDS 10

/* A longer pause means that another thread has had the core, and that time is not lost. */
#define YIELD_MICROSECONDS 3

/* A batch whose events took this many times longer than usual has probably lost its core. It counts
 * as load only if another was as slow this shortly before. */
#define MOST_GROWTH 16.0
#define RECURRENCE_MICROSECONDS 50000

/* Events may turn long in the middle of a batch, as when a time step begins. */
enum { EVENTS_BETWEEN_CLOCK_READS = 16 };

/* One batch's share in the time of an event. */
#define SMOOTHING (1.0 / 16)

/* Of the worker's share of the memory limit: what may pile up between rounds, and what it may hold
 * before it runs only what is about to commit. */
#define SHARE_BETWEEN_ROUNDS (1.0 / 8)
#define FRUGAL_SHARE (5.0 / 8)

/* What holds from one round to the next. */
struct allowance {
    uint32_t batch;     /* events between looks at the mail; each batch sizes the next */
    size_t alarm_bytes; /* holding more calls for a round */
    bool is_frugal;
    double end_time; /* no event from then on runs: the run's, or see note_object_finished */
    uint32_t first_unfinished; /* of its objects */
};

/* It outlasts the jump out of an event. */
static THREAD_LOCAL struct allowance allowance;

COLD static void withdraw_after_all(pagewarp_effects *effects)
{
    if (effects != NULL)
        pagewarp_effects_discard(effects);
    simulation.withdraw();
}

static void fetch_ahead(const struct queue *queue)
{
    const struct event *event = simulation_fetch_ahead(queue, true);
    if (event == NULL)
        return;
    const struct object *object = &warp.objects[event->receiver];
    __builtin_prefetch(object, 1);
    __builtin_prefetch((const char *)object + CACHE_LINE, 1);
}

/* Once all of a worker's objects have said that the run may end, it is likely to. The worker then
 * waits for the others to get there, since undoing one short event may mean replaying long ones. */
COLD static void note_object_finished(const struct worker *worker, double time)
{
    uint32_t next = allowance.first_unfinished;
    if (next >= worker->holding.end)
        return;
    while (next < worker->holding.end &&
           (owners[next] != worker->number || simulation.slots[next].vars.until_end_test == 0))
        next++;
    allowance.first_unfinished = next;
    if (next == worker->holding.end)
        allowance.end_time = fmin(warp.end_time, nextafter(time, INFINITY));
}

ALWAYS_INLINE void process(struct worker *worker, struct event *event)
{
    INVARIANT(event->status == EVENT_PENDING && owners[event->receiver] == worker->number);
    struct object *object = &warp.objects[event->receiver];
    __builtin_prefetch(object, 1);
    __builtin_prefetch(simulation.slots[event->receiver].vars.state, 1);
    queue_remove_first(&worker->queue);
    if (UNLIKELY(worker->queue.count > QUEUE_CACHED_ENTRIES))
        fetch_ahead(&worker->queue);
    if (UNLIKELY(object_has_passed(object, &event->key)))
        rollback_to(worker, object, &event->key);
    upkeep_prepare(worker, object, event->key.time);

    worker->running = event;
    pagewarp_effects *effects = attempt_run(worker, event, EXECUTION_SPECULATIVE);
    if (sharing_rejects(event) || withdrawal_finds_new_modes())
        withdraw_after_all(effects);
    handler_end();
    event->sent = execution.sent;
    if (UNLIKELY(effects != NULL || execution.outcome != 0 ||
                 execution.sent_bytes > NOTES_SENT_BYTES)) {
        object->history.must_save = effects != NULL && !pagewarp_effects_repeatable(effects);
        notes_attach(&worker->notes, event, effects);
        if (execution.outcome & OUTCOME_CAN_END)
            note_object_finished(worker, event->key.time);
    }
    past_append(worker, object, event);
    if (UNLIKELY(warp.copier != NULL))
        copying_begin(worker, object);
    window_record(&worker->window, event->key.time);
    worker_count_event(worker);
    for (struct event *sent = execution.sent; sent != NULL; sent = sent->sibling) {
        /* Where objects are many, finding the owner is a cache miss. */
        if (worker->queue.count > QUEUE_CACHED_ENTRIES && sent->receiver == event->receiver)
            queue_add(&worker->queue, sent);
        else
            worker_route(worker, queue_entry_for(sent));
    }
}

static bool holds_too_much(const struct worker *worker)
{
    return worker->keeper.held_bytes > allowance.alarm_bytes;
}

static bool may_run_after_a_look(struct worker *worker, const struct event *event)
{
    if (event->status == EVENT_WITHHELD || holds_too_much(worker))
        return false;
    worker_look(worker, true);
    if (allowance.is_frugal)
        return event->key.time < worker->window.horizon || !key_is_before(&warp.gvt, &event->key);
    return window_admits(&worker->window, event->key.time);
}

/* NULL if the worker has none that it may run now. */
ALWAYS_INLINE struct event *next_event(struct worker *worker)
{
    struct event *event = worker_first_event(worker);
    if (event == NULL || event->key.time >= allowance.end_time)
        return NULL;
    if (UNLIKELY(event->status == EVENT_WITHHELD) && event->pardons != warp.pardons)
        event->status = EVENT_PENDING;
    if (event->status == EVENT_PENDING &&
        ((UNLIKELY(simulation.is_in_init) && !event_is_init(event)) || sharing_holds_back(event)))
        warp_withhold(event);
    if (LIKELY(event->status == EVENT_PENDING && !allowance.is_frugal && !holds_too_much(worker) &&
               window_admits(&worker->window, event->key.time)))
        return event;
    return may_run_after_a_look(worker, event) ? event : NULL;
}

static struct event *next_event_shuffled(struct worker *worker)
{
    struct shuffle *shuffle = &worker->shuffle;
    shuffle_release_one(shuffle, &worker->queue, worker->holding.count);
    shuffle_hold(shuffle, &worker->queue, worker_first_event(worker), warp.shuffle);
    struct event *event = next_event(worker);
    return event == NULL && shuffle_release_all(shuffle, &worker->queue) ? next_event(worker)
                                                                         : event;
}

static uint64_t rebuild_ticks(const struct worker *worker)
{
    return worker->keeper.totals.restore_ticks + worker->keeper.totals.coast_ticks;
}

/* One object stands for the batch. Over many batches each gets about its share. */
static void time_batch(struct worker *worker, uint32_t events, uint32_t object, double ticks,
                       double saving)
{
    double most = MOST_GROWTH * worker->ticks_per_event;
    double each = fmin(fmax(ticks - saving, 0) / events + 1, most);
    worker->ticks_per_event += SMOOTHING * (each - worker->ticks_per_event);
    allowance.batch = window_batch(&worker->window, microseconds_in_ticks(ticks / events + 1),
                                   warp.active_count == 1);
    if (ticks > most * events) {
        uint64_t last_slow_at = worker->slow_at;
        worker->slow_at = clock_ticks();
        if (microseconds_in_ticks((double)(worker->slow_at - last_slow_at) - ticks) >
            RECURRENCE_MICROSECONDS)
            return;
    }
    object_loads[object] += (float)ticks;
}

static bool is_overdue(uint64_t start, uint32_t done)
{
    return done % EVENTS_BETWEEN_CLOCK_READS == EVENTS_BETWEEN_CLOCK_READS - 1 &&
           clock_ticks() - start > ticks_in_microseconds(2 * WINDOW_BATCH_MICROSECONDS);
}

/* Returns the ticks at its end, or 0 if no event could run. */
static uint64_t run_batch(struct worker *worker, uint64_t start)
{
    uint64_t rebuilding = rebuild_ticks(worker);
    uint64_t saving = worker->keeper.totals.save_ticks;
    uint32_t receiver = 0;
    uint32_t done = 0;
    atomic_store_explicit(&worker->is_in_batch, true, memory_order_relaxed);
    for (uint32_t batch = allowance.batch; done < batch && !is_overdue(start, done); done++) {
        struct event *event =
            UNLIKELY(warp.shuffle > 0) ? next_event_shuffled(worker) : next_event(worker);
        if (event == NULL)
            break;
        receiver = event->receiver;
        process(worker, event);
    }
    atomic_store_explicit(&worker->is_in_batch, false, memory_order_relaxed);
    if (done == 0)
        return 0;

    uint64_t end = clock_ticks();
    worker->counts.event_ticks += end - start;
    saving = worker->keeper.totals.save_ticks - saving;
    rebuilding = rebuild_ticks(worker) - rebuilding;
    time_batch(worker, done, receiver, fmax(0, (double)(end - start) - (double)rebuilding),
               (double)saving);
    return end;
}

/* Whether nothing but a round can let this worker go on. */
static bool needs_round(struct worker *worker)
{
    if (holds_too_much(worker))
        return true;
    double time = worker_next_time(worker);
    if (time != INFINITY && time >= allowance.end_time) {
        worker_look(worker, true);
        return worker->window.horizon >= allowance.end_time;
    }
    if (time != INFINITY && !allowance.is_frugal &&
        worker_first_event(worker)->status != EVENT_WITHHELD)
        return false;
    worker_look(worker, true);
    return time <= worker->window.horizon && !mail_is_waiting(&worker->post);
}

static void wait_a_moment(struct worker *worker, uint64_t now, uint64_t last_ran)
{
    double waited = microseconds_in_ticks((double)(now - last_ran));
    if (warp.is_crowded || waited > SPIN_MICROSECONDS)
        system_yield();
    else
        cpu_relax();
    double lost = fmin(microseconds_in_ticks((double)(clock_ticks() - now)), YIELD_MICROSECONDS);
    if (!allowance.is_frugal && worker_next_time(worker) != INFINITY)
        window_count_wait(&worker->window, waited, waited + lost,
                          microseconds_in_ticks(worker->ticks_per_event));
}

static void work_until_round(struct worker *worker)
{
    uint64_t now = clock_ticks();
    uint64_t last_ran = now;
    do {
        rollback_take_mail(worker);
        worker_publish_time(worker);
        if (worker_processed(worker) - worker->looked_at >= worker->window.size)
            worker_look(worker, false);
        uint64_t end = run_batch(worker, now);
        mail_flush(&worker->post);
        if (end != 0) {
            now = last_ran = end;
            continue;
        }
        if (needs_round(worker))
            return;
        wait_a_moment(worker, now, last_ran);
        now = clock_ticks();
    } while (!round_is_due(now));
}

static void renew_allowance(struct worker *worker)
{
    double share = (double)warp.memory_limit / warp.active_count;
    size_t held = worker->keeper.held_bytes;
    allowance.is_frugal = (double)held > FRUGAL_SHARE * share;
    if (warp.gvt.time >= allowance.end_time)
        allowance.end_time = warp.end_time;
    allowance.alarm_bytes = held + (size_t)(SHARE_BETWEEN_ROUNDS * share);
    worker_look(worker, false);
}

static void follow_round(struct worker *worker)
{
    uint64_t start = clock_ticks();
    sharing_resume();
    notes_release_ripe(&worker->notes);
    /* It may replay, and the watchdog must see one that loops. */
    atomic_store_explicit(&worker->is_in_batch, true, memory_order_relaxed);
    upkeep_collect(worker);
    atomic_store_explicit(&worker->is_in_batch, false, memory_order_relaxed);
    INVARIANT_NO_FLAW(worker_find_flaw(worker));
    struct window_tally tally = {worker_processed(worker), worker->counts.undone,
                                 microseconds_in_ticks((double)rebuild_ticks(worker))};
    window_tune(&worker->window, &tally, microseconds_in_ticks(worker->ticks_per_event));
    renew_allowance(worker);
    worker->counts.event_ticks += clock_ticks() - start;
}

static void work(struct worker *worker)
{
    for (work_until_round(worker); round_join(worker); work_until_round(worker))
        follow_round(worker);
}

void event_loop_run(struct worker *worker)
{
    execution.pool = &worker->pool;
    sharing_resume();
    window_restart(&worker->window);
    allowance = (struct allowance){
        .batch = 1, .end_time = warp.end_time, .first_unfinished = worker->holding.first};
    renew_allowance(worker);
    withdrawal_guard(worker, work);
}
