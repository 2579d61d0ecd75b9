/* A rollback needs no care here: the library drops the copy of an object that it restores. */
#include "sim/engine/warp/copying.h"

#include "base/clock.h"
#include "sim/engine/warp/past.h"

void copying_begin(struct worker *worker, struct object *object)
{
    struct history *history = &object->history;
    struct copier_state *state = &warp.copier_states[object_number(object)];
    if (!past_rule_says_save(worker, object, history->time)) {
        state->last_not_due = history->segment.events;
        return;
    }
    uint64_t start = clock_ticks();
    double threshold =
        warp.copier->threshold(state, &history->seen, simulation.options.settings.copier_threshold);
    if (history->must_save || copier_is_overdue(state, history->segment.events))
        threshold = 0;
    execution_before_save(&object_slot(object)->vars);
    if (pagewarp_save_begin(object_slot(object)->memory, threshold) != 0)
        message_fatal("%s", pagewarp_error());
    object->is_copying = true;
    history_charge_saving(&worker->keeper, &object->history, start);
}

void copying_finish(struct worker *worker, struct object *object)
{
    uint64_t start = clock_ticks();
    pagewarp_checkpoint *memory = pagewarp_save_finish(object_slot(object)->memory);
    object->is_copying = false;
    if (memory != NULL) {
        history_add_checkpoint(&worker->keeper, &object->history, memory);
        warp.copier_states[object_number(object)].last_not_due = 0;
    }
    history_charge_saving(&worker->keeper, &object->history, start);
}
