/* Keeps held-back output and outcomes, and commits them in the sequential order. */
#include "sim/engine/warp/notes.h"

#include "sim/engine/report/progress.h"

struct note {
    struct event_key key;
    struct event *sent;
    pagewarp_effects *effects;
    struct worker *worker; /* which counts its bytes */
    size_t bytes;
    unsigned outcome;
    bool is_void;
};

void notes_attach(struct worker *worker, struct event *event, pagewarp_effects *effects)
{
    struct note *note = must_have(event_pool_take(&worker->pool, sizeof *note), "held-back output");
    *note = (struct note){.key = event->key,
                          .sent = execution.sent,
                          .effects = effects,
                          .worker = worker,
                          .bytes = sizeof *note + execution.sent_bytes,
                          .outcome = execution.outcome};
    if (effects != NULL)
        note->bytes += pagewarp_effects_bytes(effects);
    history_hold(&worker->keeper, note->bytes);
    list_add(&worker->notes, note);
    event->note = note;
    event->has_note = true;
}

struct event *notes_detach(struct event *event)
{
    struct note *note = event->note;
    if (note->effects != NULL)
        pagewarp_effects_discard(note->effects);
    note->is_void = true;
    event->has_note = false;
    return note->sent;
}

static void release(struct note *note)
{
    history_let_go(&note->worker->keeper, note->bytes);
    event_pool_release(&note->worker->pool, note, sizeof *note);
}

static void move_ripe_notes(struct list *notes, struct list *ripe)
{
    size_t kept = 0;
    for (size_t index = 0; index < notes->count; index++) {
        struct note *note = notes->items[index];
        if (note->is_void)
            release(note);
        else if (key_is_before(&note->key, &warp.gvt))
            list_add(ripe, note);
        else
            notes->items[kept++] = note;
    }
    notes->count = kept;
}

static int compare_notes(const void *left, const void *right)
{
    const struct note *a = *(void *const *)left;
    const struct note *b = *(void *const *)right;
    return key_is_before(&a->key, &b->key) ? -1 : 1;
}

bool notes_commit(struct notes_committed *committed)
{
    static struct list ripe;
    ripe.count = 0;
    FOR_EACH_WORKER (worker)
        move_ripe_notes(&worker->notes, &ripe);
    if (ripe.count > 1)
        qsort(ripe.items, ripe.count, sizeof(void *), compare_notes);

    bool ends_run = false;
    for (size_t index = 0; index < ripe.count; index++) {
        struct note *note = ripe.items[index];
        if (ends_run) {
            list_add(&note->worker->notes, note);
            continue;
        }
        if (note->effects != NULL) {
            progress_hide();
            committed->any_effects = true;
            committed->any_call_backs |= pagewarp_effects_call_back(note->effects);
            pagewarp_effects_commit(note->effects);
        }
        ends_run = simulation_commit_outcome(note->outcome);
        if (ends_run) {
            warp.gvt = note->key;
            warp.gvt.sequence++;
        }
        release(note);
    }
    return ends_run;
}

void notes_release(struct worker *worker)
{
    for (size_t index = 0; index < worker->notes.count; index++)
        release(worker->notes.items[index]);
    worker->notes.count = 0;
}
