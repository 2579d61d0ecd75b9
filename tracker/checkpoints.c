/* An object's list of checkpoints. The mode decides what each one holds. */
#include "tracker/checkpoints.h"

#include "tracker/context.h"
#include "tracker/counters.h"
#include "tracker/library.h"

#include <errno.h>

pagewarp_checkpoint *pagewarp_save(pagewarp_object *object)
{
    context_require_outside(object, "pagewarp_save");
    context_pause();
    pagewarp_checkpoint *checkpoint = library.mode->save(object);
    context_resume();
    if (UNLIKELY(checkpoint == NULL)) {
        library_fail(ENOMEM, "out of memory for a checkpoint of object %u", object->number);
        return NULL;
    }
    checkpoints_append(object, checkpoint);
    return checkpoint;
}

static void require_held(const pagewarp_object *object, const pagewarp_checkpoint *checkpoint,
                         const pagewarp_checkpoint *next, const char *function)
{
    if (UNLIKELY(next == NULL))
        message_fatal("%s: %p is not a checkpoint of object %u, or was released", function,
                      (const void *)checkpoint, object->number);
}

void pagewarp_restore(pagewarp_object *object, pagewarp_checkpoint *checkpoint)
{
    context_require_outside(object, "pagewarp_restore");
    context_pause();
    require_held(object, checkpoint, object->newest, "pagewarp_restore");
    while (object->newest != checkpoint) {
        pagewarp_checkpoint *older = object->newest->older;
        require_held(object, checkpoint, older, "pagewarp_restore");
        library.mode->drop_newest(object, object->newest);
        older->newer = NULL;
        object->newest = older;
    }
    library.mode->restore(object, checkpoint);
    COUNT(restores, 1);
    context_resume();
}

void pagewarp_forget(pagewarp_object *object, pagewarp_checkpoint *oldest_kept)
{
    context_require_outside(object, "pagewarp_forget");
    context_pause();
    while (object->oldest != oldest_kept) {
        require_held(object, oldest_kept, object->oldest, "pagewarp_forget");
        pagewarp_checkpoint *newer = object->oldest->newer;
        library.mode->drop_oldest(object, object->oldest);
        *(newer != NULL ? &newer->older : &object->newest) = NULL;
        object->oldest = newer;
    }
    context_resume();
}

size_t pagewarp_checkpoint_bytes(const pagewarp_checkpoint *checkpoint)
{
    return checkpoint->bytes;
}
