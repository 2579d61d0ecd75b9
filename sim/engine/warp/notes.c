/* Keeps held-back output and outcomes until they are certain. */
#include "sim/engine/warp/notes.h"

#include "sim/engine/execution.h"
#include "sim/engine/preloaded.h"

#include <string.h>

struct note {
    struct ripe_note content;
    struct event *sent;
    size_t bytes;
    bool is_void;
    bool is_ripe;
};

void notes_attach(struct notes *notes, struct event *event, pagewarp_effects *effects)
{
    struct note *note = must_have(event_pool_take(notes->pool, sizeof *note), "held-back output");
    *note = (struct note){.content = {event->key, effects, execution.outcome},
                          .sent = execution.sent,
                          .bytes = sizeof *note + execution.sent_bytes};
    if (effects != NULL)
        note->bytes += pagewarp_effects_bytes(effects);
    history_hold(notes->keeper, note->bytes);
    list_add(&notes->held, note);
    event->note = note;
    event->has_note = true;
}

struct event *notes_detach(struct event *event)
{
    struct note *note = event->note;
    INVARIANT(event->has_note && !note->is_void);
    if (note->content.effects != NULL && !note->is_ripe)
        pagewarp_effects_discard(note->content.effects);
    note->is_void = true;
    event->has_note = false;
    return note->sent;
}

void ripe_notes_add(struct ripe_notes *list, const struct ripe_note *notes, size_t count)
{
    if (list->count + count > list->capacity) {
        list->capacity = 2 * (list->count + count);
        list->items =
            must_have(reallocarray(list->items, list->capacity, sizeof *notes), "held-back output");
    }
    for (size_t index = 0; index < count; index++)
        list->items[list->count++] = notes[index];
}

static int compare_notes(const void *left, const void *right)
{
    const struct ripe_note *a = left;
    const struct ripe_note *b = right;
    return key_is_before(&a->key, &b->key) ? -1 : 1;
}

void ripe_notes_sort(struct ripe_notes *list)
{
    if (list->count > 1)
        qsort(list->items, list->count, sizeof *list->items, compare_notes);
}

void notes_ripen(struct notes *notes, const struct event_key *key)
{
    INVARIANT(notes->ripe.count == 0);
    size_t kept = 0;
    for (size_t index = 0; index < notes->held.count; index++) {
        struct note *note = notes->held.items[index];
        if (!note->is_void && !key_is_before(&note->content.key, key)) {
            notes->held.items[kept++] = note;
            continue;
        }
        list_add(&notes->spent, note);
        note->is_ripe = true;
        if (note->is_void || (note->content.effects == NULL && note->content.outcome == 0))
            continue;
        ripe_notes_add(&notes->ripe, &note->content, 1);
        notes->objects_ending += (note->content.outcome & OUTCOME_CAN_END) != 0;
        notes->any_stop |= (note->content.outcome & OUTCOME_STOP) != 0;
    }
    notes->held.count = kept;
    ripe_notes_sort(&notes->ripe);
}

static void release_listed(struct notes *notes, struct list *list)
{
    for (size_t index = 0; index < list->count; index++) {
        struct note *note = list->items[index];
        history_let_go(notes->keeper, note->bytes);
        event_pool_release(notes->pool, note, sizeof *note);
    }
    list->count = 0;
}

void notes_release_ripe(struct notes *notes)
{
    if (notes->spent.count == 0)
        return;
    release_listed(notes, &notes->spent);
    notes->ripe.count = notes->objects_ending = 0;
    notes->any_stop = false;
}

void notes_release_all(struct notes *notes)
{
    notes_release_ripe(notes);
    release_listed(notes, &notes->held);
}

void notes_release(struct notes *notes)
{
    list_release(&notes->held);
    list_release(&notes->spent);
    free(notes->ripe.items);
}

static size_t bytes_of_listed(const struct list *list)
{
    size_t bytes = 0;
    for (size_t index = 0; index < list->count; index++)
        bytes += ((const struct note *)list->items[index])->bytes;
    return bytes;
}

size_t notes_held_bytes(const struct notes *notes)
{
    return bytes_of_listed(&notes->held) + bytes_of_listed(&notes->spent);
}
