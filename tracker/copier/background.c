/* An object's tracking is its copy request, from pagewarp_save_begin until that is settled. */
#include "tracker/copier/background.h"

#include "tracker/checkpoints.h"
#include "tracker/context.h"
#include "tracker/copier/device.h"
#include "tracker/counters.h"
#include "tracker/library.h"
#include "tracker/modes/full.h"

#include <errno.h>
#include <string.h>

static void cancel(pagewarp_object *object)
{
    if (object->tracking == NULL)
        return;
    context_pause();
    device_cancel(object->tracking);
    object->tracking = NULL;
    context_resume();
}

int pagewarp_save_begin(pagewarp_object *object, double threshold)
{
    context_require_outside(object, "pagewarp_save_begin");
    if (library.mode != &mode_full_in_background)
        return library_fail(ENOTSUP, "pagewarp_save_begin needs PAGEWARP_COPIER, which is off");
    if (!(threshold >= 0 && threshold <= 1))
        return library_fail(EINVAL, "the threshold of a copy is %g, not from 0 to 1", threshold);
    cancel(object);
    context_pause();
    pagewarp_checkpoint *checkpoint = full_lay_out(object);
    object->tracking = checkpoint != NULL ? device_request(checkpoint, threshold) : NULL;
    context_resume();
    if (object->tracking != NULL)
        return 0;
    int error = checkpoint != NULL ? errno : ENOMEM;
    return library_fail(error, "cannot copy object %u in the background: %s", object->number,
                        strerror(error));
}

pagewarp_checkpoint *pagewarp_save_finish(pagewarp_object *object)
{
    context_require_outside(object, "pagewarp_save_finish");
    if (library.mode != &mode_full_in_background || object->tracking == NULL)
        return NULL;
    context_pause();
    pagewarp_checkpoint *checkpoint = device_collect(object->tracking);
    object->tracking = NULL;
    context_resume();
    if (checkpoint != NULL) {
        count_checkpoint(true, checkpoint->bytes - sizeof *checkpoint);
        checkpoints_append(object, checkpoint, NULL);
    }
    return checkpoint;
}

static pagewarp_checkpoint *save(pagewarp_object *object)
{
    cancel(object);
    return mode_full.save(object);
}

static void restore(pagewarp_object *object, pagewarp_checkpoint *target)
{
    cancel(object);
    mode_full.restore(object, target);
}

static void drop(pagewarp_object *object, pagewarp_checkpoint *checkpoint)
{
    mode_full.drop_oldest(object, checkpoint);
}

const struct mode mode_full_in_background = {
    .save = save,
    .restore = restore,
    .drop_newest = drop,
    .drop_oldest = drop,
    .destroy = cancel,
    .stop_tracking = cancel,
    .enter = cancel,
};
