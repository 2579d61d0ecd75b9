/* A round's steps on real threads, with events that no model sent. */
#include "sim/engine/warp/crew.h"
#include "sim/engine/warp/gvt.h"
#include "sim/engine/warp/harvest.h"
#include "sim/engine/warp/pacing.h"

#include <criterion/criterion.h>

/* Each has the object of its own number. */
enum { WORKERS = 3 };

static void *serve(void *worker)
{
    crew_serve(((struct worker *)worker)->number);
    return NULL;
}

static void start(void)
{
    simulation.model.objects = WORKERS;
    warp = (struct warp){.worker_count = WORKERS,
                         .active_count = WORKERS,
                         .end_time = INFINITY,
                         .ticks_per_microsecond = 100};
    owners_init(WORKERS);
    workers_init(NULL);
    gvt_init();
    harvest_init();
    FOR_EACH_WORKER (worker) {
        worker->holding = owners_deal(worker->number, WORKERS, WORKERS);
        if (worker->number > 0)
            cr_assert_eq(pthread_create(&worker->thread, NULL, serve, worker), 0);
    }
    crew_gather();
}

static void finish(void)
{
    crew_dismiss();
    for (uint32_t number = 1; number < WORKERS; number++)
        pthread_join(warp.workers[number].thread, NULL);
}

TestSuite(round, .init = start, .fini = finish);

/* No history takes them, and the leak checker must still find them. */
static struct event *volatile made[256];
static size_t made_count;

static struct event *make_event(uint32_t sender, uint32_t receiver, double time)
{
    struct event *event = event_pool_take(&warp.workers[sender].pool, sizeof *event);
    *event = (struct event){.key = {.time = time, .sender = sender}, .receiver = receiver};
    made[made_count++ % COUNT_OF(made)] = event;
    return event;
}

static struct event *send(uint32_t sender, uint32_t receiver, double time)
{
    struct event *event = make_event(sender, receiver, time);
    worker_route(&warp.workers[sender], queue_entry_for(event));
    return event;
}

static pthread_t job_threads[WORKERS];

static void note_thread(uint32_t worker)
{
    job_threads[worker] = pthread_self();
}

Test(round, each_worker_does_its_own_job_unless_cores_are_short)
{
    crew_run(note_thread);
    cr_assert(pthread_equal(job_threads[0], pthread_self()));
    cr_assert(pthread_equal(job_threads[2], warp.workers[2].thread));
    warp.is_crowded = true;
    crew_run(note_thread);
    cr_assert(pthread_equal(job_threads[2], pthread_self()));
}

Test(round, the_gvt_counts_mail_that_is_under_way)
{
    (void)send(0, 0, 5);
    (void)send(1, 1, 4);
    (void)send(2, 1, 3);
    gvt_settle(NULL);
    cr_assert_eq(gvt_find(), &warp.workers[1]);
    cr_assert_eq(warp.gvt.time, 3);
}

Test(round, the_gvt_leaves_out_what_is_cancelled)
{
    (void)send(0, 0, 5);
    mail_cancel(&warp.workers[2].post, 1, send(2, 1, 3));
    gvt_settle(NULL);
    cr_assert_eq(gvt_find(), &warp.workers[0]);
    cr_assert_eq(warp.gvt.time, 5);
    FOR_EACH_WORKER (worker)
        cr_assert_null(worker_find_flaw(worker));
}

Test(round, with_no_event_the_gvt_is_infinite)
{
    gvt_settle(NULL);
    cr_assert_null(gvt_find());
    cr_assert(isinf(warp.gvt.time));
}

static struct event *leave_note(uint32_t worker, double time, unsigned outcome)
{
    struct event *event = make_event(worker, worker, time);
    execution.outcome = outcome;
    notes_attach(&warp.workers[worker].notes, event, NULL);
    return event;
}

Test(round, only_notes_before_the_gvt_commit_and_none_that_was_undone)
{
    simulation.objects_unfinished = 1000;
    for (unsigned time = 0; time < 90; time++)
        (void)leave_note(time % WORKERS, time, OUTCOME_CAN_END);
    (void)notes_detach(leave_note(1, 7.5, OUTCOME_STOP));
    warp.gvt.time = 60;
    cr_assert_not(harvest_notes());
    cr_assert_eq(simulation.objects_unfinished, 940);
}

Test(round, the_run_ends_at_the_note_that_ends_it_in_sequence)
{
    simulation.objects_unfinished = 40;
    for (unsigned time = 90; time > 0; time--)
        (void)leave_note(time % WORKERS, time, OUTCOME_CAN_END);
    warp.gvt.time = 60;
    cr_assert(harvest_notes());
    cr_assert_eq(warp.gvt.time, 40);
}

Test(round, the_validator_sees_bytes_that_nothing_holds)
{
    struct worker *worker = warp.workers;
    (void)leave_note(0, 1, OUTCOME_STOP);
    cr_assert_null(worker_find_flaw(worker));
    history_hold(&worker->keeper, 1);
    cr_assert_str_eq(worker_find_flaw(worker), "the bytes held for speculation are miscounted");
}

Test(round, the_validator_sees_a_queue_out_of_order)
{
    struct event *first = send(0, 0, 1);
    (void)send(0, 0, 2);
    first->key.time = 3;
    cr_assert_str_eq(worker_find_flaw(warp.workers), "an entry's rank is not its event's time");
    warp.workers->queue.heap.entries[0] = queue_entry_for(first);
    cr_assert_str_eq(worker_find_flaw(warp.workers), "an event comes before its parent");
}

static double steady_period(double stop, double round, double per_event)
{
    struct pacing pacing = {0};
    for (unsigned count = 0; count < 200; count++)
        (void)pacing_next_period(&pacing, stop, round, per_event);
    return pacing_next_period(&pacing, stop, round, per_event);
}

Test(pacing, a_whole_round_takes_a_small_share_within_bounds)
{
    cr_assert_float_eq(steady_period(5, 20, 0.1), 800, 1, "short events fill the cache soon");
    cr_assert_float_eq(steady_period(5, 10, 5), 2000, 1);
    cr_assert_float_eq(steady_period(1, 1, 1), 250, 1);
    cr_assert_float_eq(steady_period(5, 900, 1), 4000, 1, "output grows with the period");
    cr_assert_float_eq(steady_period(900, 900, 1), 9000, 1);
    cr_assert_float_eq(steady_period(500, 500, 1000), 40000, 1);
}
