/* Only the objects that have run since the last rewinding can be ahead. */
#include "sim/engine/warp/rewind.h"

#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/copying.h"
#include "sim/engine/warp/crew.h"
#include "sim/engine/warp/gvt.h"
#include "sim/engine/warp/rollback.h"
#include "sim/engine/warp/upkeep.h"

static void for_each_touched(uint32_t number,
                             void (*step)(struct worker *worker, struct object *object))
{
    struct worker *worker = &warp.workers[number];
    for (size_t index = 0; index < worker->lists.touched.count; index++)
        step(worker, worker->lists.touched.items[index]);
}

static void come_to_rest(struct worker *worker, struct object *object)
{
    if (object->is_copying)
        copying_finish(worker, object);
    object->is_touched = false;
    sharing_note_present(object_number(object));
}

static void rebuild(struct worker *worker, struct object *object)
{
    upkeep_rebuild(worker, object);
    come_to_rest(worker, object);
}

static void rebuild_touched(uint32_t number)
{
    for_each_touched(number, rebuild);
    warp.workers[number].lists.touched.count = 0;
}

/* Replays on several threads are speculation, as far as the streams' buffers go. */
static void replay_by(void (*job)(uint32_t number))
{
    pagewarp_begin_speculation();
    crew_run(job);
    pagewarp_end_speculation();
}

void rewind_everything(void)
{
    gvt_settle(rollback_uncommitted);
    replay_by(rebuild_touched);
}

static void restore(struct worker *worker, struct object *object)
{
    upkeep_distrust(worker, object);
    if (object->history.is_stale)
        history_restore(&worker->keeper, &object->history, object_slot(object)->memory);
}

static void restore_touched(uint32_t number)
{
    for_each_touched(number, restore);
}

static void coast(struct worker *worker, struct object *object)
{
    if (object->history.is_stale)
        history_plan_coasting(&worker->keeper, &object->history);
    history_coast(&worker->keeper, NULL);
    come_to_rest(worker, object);
}

static void coast_touched(uint32_t number)
{
    for_each_touched(number, coast);
    warp.workers[number].lists.touched.count = 0;
}

void rewind_everything_around(void (*put_back)(void))
{
    gvt_settle(rollback_uncommitted);
    crew_run(restore_touched);
    put_back();
    replay_by(coast_touched);
}
