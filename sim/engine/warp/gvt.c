/* Each worker sums itself up in one cache line, which is all that the main thread reads. */
#include "sim/engine/warp/gvt.h"

#include "sim/engine/warp/crew.h"
#include "sim/engine/warp/rollback.h"

struct standing {
    _Alignas(CACHE_LINE) struct event_key first;
    bool has_events;
    bool has_notes;
    bool has_sent; /* since it last stood */
};

static struct standing *standings;
static void (*first_job)(struct worker *worker);

void gvt_init(void)
{
    standings = must_allocate(warp.worker_count, sizeof *standings, "the workers");
}

void gvt_release(void)
{
    free(standings);
}

static void stand(struct worker *worker)
{
    const struct event *first = worker_first_event(worker);
    standings[worker->number] =
        (struct standing){.first = first != NULL ? first->key : (struct event_key){0},
                          .has_events = first != NULL,
                          .has_notes = worker->notes.held.count > 0,
                          .has_sent = worker->post.has_sent};
    worker_publish_time(worker);
}

static void take_mail(uint32_t number)
{
    struct worker *worker = &warp.workers[number];
    worker->post.has_sent = worker->post.addressees.count > 0;
    (void)shuffle_release_all(&worker->shuffle, &worker->queue);
    if (first_job != NULL)
        first_job(worker);
    rollback_take_mail(worker);
    mail_flush(&worker->post);
    stand(worker);
}

static bool has_anyone_sent(void)
{
    for (uint32_t number = 0; number < warp.active_count; number++)
        __builtin_prefetch(&standings[number]);
    for (uint32_t number = 0; number < warp.active_count; number++)
        if (standings[number].has_sent)
            return true;
    return false;
}

void gvt_settle(void (*job)(struct worker *worker))
{
    first_job = job;
    crew_run(take_mail);
    first_job = NULL;
    while (has_anyone_sent())
        crew_run(take_mail);
    FOR_EACH_ACTIVE_WORKER (worker)
        INVARIANT(!mail_is_waiting(&worker->post) && worker->cancellations == NULL);
}

void gvt_look_at_queues(void)
{
    FOR_EACH_ACTIVE_WORKER (worker)
        stand(worker);
}

struct worker *gvt_find(void)
{
    const struct standing *earliest = NULL;
    for (const struct standing *each = standings; each < standings + warp.active_count; each++)
        if (each->has_events && (earliest == NULL || key_is_before(&each->first, &earliest->first)))
            earliest = each;
    struct event_key gvt =
        earliest != NULL ? earliest->first : (struct event_key){.time = INFINITY};
    INVARIANT(gvt.time >= warp.gvt.time);
    warp.gvt = gvt;
    return earliest != NULL ? &warp.workers[earliest - standings] : NULL;
}

bool gvt_saw_notes(void)
{
    for (uint32_t number = 0; number < warp.active_count; number++)
        if (standings[number].has_notes)
            return true;
    return false;
}
