/* Only the writing itself is left to the main thread. Each worker sorts its own notes, then takes
 * one stretch of time from everybody's, and joins what it finds there into one journal. */
#include "sim/engine/warp/harvest.h"

#include "sim/engine/report/progress.h"
#include "sim/engine/warp/crew.h"
#include "sim/engine/warp/gvt.h"
#include "sim/engine/warp/in_turn.h"

/* With fewer for each worker, sharing them out costs more than committing them. */
enum { NOTES_WORTH_SHARING = 4 };

/* A longer journal is not worth copying. */
enum { MOST_JOINED_BYTES = 4096 };

struct stretch {
    _Alignas(CACHE_LINE) struct ripe_notes notes;
    struct list journals;
};

static struct stretch *stretches;

/* The rest of the round's notes do not commit after all: the run has ended, or an event was redone.
 */
static bool is_cut_short;

/* Where journals are joined, the outcomes come after all of them. */
static bool has_outcomes_left;

/* The longest list of ripe notes. Its quantiles part the stretches. */
static const struct ripe_notes *measure;

void harvest_init(void)
{
    stretches = must_allocate(warp.worker_count, sizeof *stretches, "the workers");
}

void harvest_release(void)
{
    for (uint32_t number = 0; number < warp.worker_count; number++) {
        free(stretches[number].notes.items);
        list_release(&stretches[number].journals);
    }
    free(stretches);
}

static void ripen(uint32_t number)
{
    notes_ripen(&warp.workers[number].notes, &warp.gvt);
}

/* Where in the list this stretch of so many begins. */
static size_t start_of_stretch(const struct ripe_notes *list, uint32_t stretch, uint32_t count)
{
    if (stretch == 0 || stretch == count)
        return stretch == 0 ? 0 : list->count;
    const struct event_key *key = &measure->items[measure->count * stretch / count].key;
    size_t low = 0;
    for (size_t high = list->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (key_is_before(&list->items[middle].key, key))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static const struct ripe_notes *gather_stretch(uint32_t stretch, uint32_t count)
{
    struct ripe_notes *gathered = &stretches[stretch].notes;
    gathered->count = 0;
    FOR_EACH_ACTIVE_WORKER (worker) {
        const struct ripe_notes *list = &worker->notes.ripe;
        size_t start = start_of_stretch(list, stretch, count);
        size_t end = start_of_stretch(list, stretch + 1, count);
        if (start < end)
            ripe_notes_add(gathered, list->items + start, end - start);
    }
    ripe_notes_sort(gathered);
    return gathered;
}

static void join_stretch(uint32_t number)
{
    const struct ripe_notes *notes = gather_stretch(number, warp.active_count);
    struct list *journals = &stretches[number].journals;
    journals->count = 0;
    for (size_t index = 0; index < notes->count; index++) {
        pagewarp_effects *effects = notes->items[index].effects;
        if (effects == NULL)
            continue;
        pagewarp_effects *joined =
            journals->count > 0 && pagewarp_effects_bytes(effects) <= MOST_JOINED_BYTES
                ? pagewarp_effects_join(journals->items[journals->count - 1], effects)
                : NULL;
        if (joined != NULL)
            journals->items[journals->count - 1] = joined;
        else
            list_add(journals, effects);
    }
}

static void commit_effects(pagewarp_effects *effects)
{
    progress_hide();
    (is_cut_short ? pagewarp_effects_discard : pagewarp_effects_commit)(effects);
}

static void commit_one_by_one(void)
{
    const struct ripe_notes *notes = gather_stretch(0, 1);
    for (const struct ripe_note *note = notes->items; note < notes->items + notes->count; note++) {
        if (note->effects != NULL)
            commit_effects(note->effects);
        if (!is_cut_short && simulation_commit_outcome(note->outcome)) {
            is_cut_short = true;
            warp.gvt = note->key;
            warp.gvt.sequence++;
        }
    }
}

/* They cannot end the run. */
static void commit_outcomes_before(const struct event_key *end)
{
    FOR_EACH_ACTIVE_WORKER (worker) {
        const struct ripe_notes *notes = &worker->notes.ripe;
        for (size_t index = 0; worker->notes.objects_ending > 0 && index < notes->count; index++)
            if (key_is_before(&notes->items[index].key, end))
                (void)simulation_commit_outcome(notes->items[index].outcome);
    }
}

static void commit_joined(void)
{
    crew_run(join_stretch);
    has_outcomes_left = true;
    for (struct stretch *each = stretches; each < stretches + warp.active_count; each++)
        for (size_t index = 0; index < each->journals.count; index++)
            commit_effects(each->journals.items[index]);
    if (has_outcomes_left)
        commit_outcomes_before(&warp.gvt);
    has_outcomes_left = false;
}

void harvest_redo(const struct event *event)
{
    is_cut_short = true;
    warp.gvt = event->key;
    if (has_outcomes_left)
        commit_outcomes_before(&warp.gvt);
    has_outcomes_left = false;
    in_turn_redo(owner_of(event->receiver));
    gvt_look_at_queues();
}

bool harvest_notes(void)
{
    crew_run(ripen);
    size_t count = 0;
    size_t objects_ending = 0;
    bool any_stop = false;
    measure = &warp.workers->notes.ripe;
    FOR_EACH_ACTIVE_WORKER (worker) {
        const struct notes *notes = &worker->notes;
        count += notes->ripe.count;
        objects_ending += notes->objects_ending;
        any_stop |= notes->any_stop;
        measure = notes->ripe.count > measure->count ? &notes->ripe : measure;
    }
    is_cut_short = false;
    /* What follows the run's last event must stay apart, to be discarded. */
    if (any_stop || objects_ending >= simulation.objects_unfinished ||
        count < (size_t)NOTES_WORTH_SHARING * warp.active_count)
        commit_one_by_one();
    else
        commit_joined();
    return simulation.ending != ENDING_NONE;
}
