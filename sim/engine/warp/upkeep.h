/* When a worker saves, rebuilds and collects its objects. A checkpoint is taken just before an
 * event, so an object that gets none is never saved. */
#pragma once

#include "sim/engine/warp/worker.h"

void upkeep_prepare_slowly(struct worker *worker, struct object *object, double event_time);

/* Brings the memory up to date, and saves it if that is due. The epoch changes only once every
 * object has come to rest, so is_touched stands for that too. */
static inline void upkeep_prepare(struct worker *worker, struct object *object, double event_time)
{
    if (UNLIKELY(!history_is_quiet(&object->history, &warp.rules) ||
                 (object->is_copying | !object->is_touched)))
        upkeep_prepare_slowly(worker, object, event_time);
}

static inline void upkeep_rebuild(struct worker *worker, struct object *object)
{
    if (object->history.is_stale)
        history_rebuild(&worker->keeper, &object->history, object_slot(object)->memory);
}

/* In a round, with all that is not committed undone: whatever was replayed since the last round may
 * have read memory that had wrongly changed. Goes back to a checkpoint from before. */
void upkeep_distrust(struct worker *worker, struct object *object);

/* Fossil collection: frees what no rollback can reach, now that warp.gvt has moved. */
void upkeep_collect(struct worker *worker);
