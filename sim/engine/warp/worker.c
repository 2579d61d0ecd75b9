/* The path of an event. It takes no lock, and touches no other worker's memory but the events that
 * came from there. */
#include "sim/engine/warp/worker.h"

#include "base/clock.h"
#include "sim/engine/warp/attempt.h"
#include "sim/engine/warp/copying.h"
#include "sim/engine/warp/mail.h"
#include "sim/engine/warp/notes.h"
#include "sim/engine/warp/past.h"
#include "sim/engine/warp/rollback.h"
#include "sim/engine/warp/round.h"
#include "sim/engine/warp/shuffle.h"
#include "sim/engine/warp/upkeep.h"
#include "sim/engine/warp/window.h"
#include "sim/engine/warp/withdrawal.h"

#include "sim/engine/sharing/sharing.h"

#include <sched.h>

enum { SPIN_MICROSECONDS = 10, YIELD_MICROSECONDS = 3 };

void worker_init(struct worker *worker)
{
    worker->number = (uint32_t)(worker - warp.workers);
    worker->keeper = (struct history_keeper){.client = &past_client, .rules = &warp.rules};
    worker->batch = 1;
    worker->ticks_per_event = warp.ticks_per_microsecond;
    worker->dice = random_stream_for(execution_seed(), UINT64_MAX - worker->number);
    worker->outgoing = must_allocate(warp.worker_count, sizeof(void *), "a worker");
    queue_init(&worker->queue);
    window_init(&worker->window, simulation.model.objects / warp.worker_count);
}

COLD static void withdraw_after_all(pagewarp_effects *effects)
{
    if (effects != NULL)
        pagewarp_effects_discard(effects);
    simulation.withdraw();
}

ALWAYS_INLINE void process(struct worker *worker, struct event *event)
{
    struct object *object = &warp.objects[event->receiver];
    __builtin_prefetch(object, 1);
    __builtin_prefetch(simulation.slots[event->receiver].vars.state, 1);
    queue_remove_first(&worker->queue);
    if (UNLIKELY(object_has_passed(object, &event->key)))
        rollback_to(worker, object, &event->key);
    upkeep_prepare(worker, object, event->key.time);

    worker->running = event;
    pagewarp_effects *effects = attempt_run(worker, event, EXECUTION_SPECULATIVE);
    if (sharing_objects(event, effects))
        withdraw_after_all(effects);
    handler_end();
    event->sent = execution.sent;
    if (UNLIKELY(effects != NULL || execution.outcome != 0 ||
                 execution.sent_bytes > NOTES_SENT_BYTES)) {
        object->history.must_save = effects != NULL && !pagewarp_effects_repeatable(effects);
        notes_attach(worker, event, effects);
    }
    past_append(worker, object, event);
    if (UNLIKELY(warp.copier != NULL))
        copying_begin(worker, object);
    window_record(&worker->window, event->key.time);
    worker_count_event(worker);
    mail_send(worker, execution.sent);
}

static bool may_run_after_a_look(struct worker *worker, const struct event *event)
{
    if (event->status == EVENT_WITHHELD || worker->keeper.held_bytes > worker->alarm_bytes)
        return false;
    window_look(worker);
    if (worker->is_frugal)
        return event->key.time < worker->window.horizon || !key_is_before(&warp.gvt, &event->key);
    return window_admits(&worker->window, event->key.time);
}

/* NULL if the worker has none that it may run now. */
ALWAYS_INLINE struct event *next_event(struct worker *worker)
{
    struct event *event = worker_first_event(worker);
    if (event == NULL || event->key.time >= warp.end_time)
        return NULL;
    if (sharing_holds_back(event))
        event->status = EVENT_WITHHELD;
    if (LIKELY(event->status == EVENT_PENDING && !worker->is_frugal &&
               worker->keeper.held_bytes <= worker->alarm_bytes &&
               window_admits(&worker->window, event->key.time)))
        return event;
    return may_run_after_a_look(worker, event) ? event : NULL;
}

static struct event *next_event_shuffled(struct worker *worker)
{
    shuffle_step(worker);
    struct event *event = next_event(worker);
    return event == NULL && shuffle_release_all(worker) ? next_event(worker) : event;
}

static uint64_t upkeep_ticks(const struct history_totals *totals)
{
    return totals->save_ticks + totals->restore_ticks + totals->coast_ticks;
}

/* Returns the ticks at its end, or 0 if no event could run. */
static uint64_t run_batch(struct worker *worker, uint64_t start)
{
    uint64_t upkeep = upkeep_ticks(&worker->keeper.totals);
    uint64_t saving = worker->keeper.totals.save_ticks;
    uint32_t receiver = 0;
    uint32_t done = 0;
    atomic_store_explicit(&worker->is_in_batch, true, memory_order_relaxed);
    for (; done < worker->batch; done++) {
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
    uint64_t ticks = end - start;
    worker->counts.event_ticks += ticks;
    ticks -= MIN_OF(ticks, upkeep_ticks(&worker->keeper.totals) - upkeep);
    /* One object stands for the batch. Over many batches each gets about its share. */
    warp.objects[receiver].load_ticks += ticks + worker->keeper.totals.save_ticks - saving;
    double latest = fmin((double)ticks / done + 1, 16 * worker->ticks_per_event);
    worker->ticks_per_event += (latest - worker->ticks_per_event) / 16;
    return end;
}

/* Whether nothing but a round can let this worker go on. */
static bool needs_round(struct worker *worker)
{
    if (worker->keeper.held_bytes > worker->alarm_bytes)
        return true;
    window_look(worker);
    double time = worker_next_time(worker);
    bool is_held_up = time == INFINITY || worker->is_frugal ||
                      worker_first_event(worker)->status == EVENT_WITHHELD;
    return is_held_up && time <= worker->window.horizon && !mail_is_waiting(worker);
}

static void wait_a_moment(struct worker *worker, uint64_t now, uint64_t last_ran)
{
    if (warp.is_crowded || now - last_ran > ticks_in_microseconds(SPIN_MICROSECONDS))
        sched_yield();
    else
        cpu_relax();
    /* A longer pause means that another thread has had the core, and that time is not lost. */
    uint64_t lost = MIN_OF(clock_ticks() - now, ticks_in_microseconds(YIELD_MICROSECONDS));
    if (!worker->is_frugal && worker_next_time(worker) != INFINITY)
        window_count_wait(worker, now - last_ran, now - last_ran + lost);
}

/* Of the worker's share of the limit, an eighth may pile up between rounds. */
static void budget_memory(struct worker *worker)
{
    size_t eighth = warp.memory_limit / warp.active_count / 8;
    worker->is_frugal = worker->keeper.held_bytes > 5 * eighth;
    worker->alarm_bytes = worker->keeper.held_bytes + eighth;
}

static void work_until_round(struct worker *worker)
{
    uint64_t now = clock_ticks();
    uint64_t last_ran = now;
    do {
        if (mail_is_waiting(worker)) {
            mail_receive(worker);
            rollback_cancel_listed(worker);
        }
        worker_publish_time(worker);
        if (worker_processed(worker) - worker->window.looked_at >= worker->window.size)
            window_look(worker);
        uint64_t end = run_batch(worker, now);
        (void)mail_flush(worker);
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

static void work(struct worker *worker)
{
    for (;;) {
        work_until_round(worker);
        round_join(worker);
        if (worker->is_retired || warp.is_over)
            return;
        uint64_t start = clock_ticks();
        upkeep_collect(worker);
        budget_memory(worker);
        window_tune(worker);
        window_look(worker);
        worker->counts.event_ticks += clock_ticks() - start;
    }
}

void worker_run(struct worker *worker)
{
    execution.pool = &worker->pool;
    window_restart(&worker->window);
    window_look(worker);
    budget_memory(worker);
    withdrawal_guard(worker, work);
}

void worker_release(struct worker *worker)
{
    list_release(&worker->notes);
    list_release(&worker->touched);
    queue_release(&worker->queue);
    window_release(&worker->window);
    list_release(&worker->addressees);
    list_release(&worker->collectable);
    history_keeper_release(&worker->keeper);
    list_release(&worker->delayed);
    free((void *)worker->outgoing);
    free(worker->payload);
}
