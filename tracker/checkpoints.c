/* An object's list of checkpoints. The mode decides what each one holds. */
#include "tracker/checkpoints.h"

#include "allocator/validation.h"
#include "base/invariant.h"
#include "tracker/annexes.h"
#include "tracker/context.h"
#include "tracker/counters.h"
#include "tracker/library.h"
#include "tracker/modes/full.h"

#include <errno.h>

static void release_annexes(pagewarp_object *object, pagewarp_checkpoint *annexes)
{
    if (annexes != NULL)
        mode_full.drop_oldest(object, annexes);
}

static pagewarp_checkpoint *save(pagewarp_object *object)
{
    pagewarp_checkpoint *annexes = NULL;
    if (annexes_exist(object) && (annexes = full_copy_annexes(object)) == NULL)
        return NULL;
    /* Modes with cradles take plain copies too, so an object that still fits in one needs no more.
     */
    if (annexes != NULL && object->heap.cradle != NULL && heap_area_is_unused(&object->heap)) {
        count_checkpoint(true, annexes->bytes - sizeof *annexes);
        checkpoints_append(object, annexes, NULL);
        return annexes;
    }
    pagewarp_checkpoint *checkpoint = library.mode->save(object);
    if (checkpoint != NULL)
        checkpoints_append(object, checkpoint, annexes);
    else
        release_annexes(object, annexes);
    return checkpoint;
}

pagewarp_checkpoint *pagewarp_save(pagewarp_object *object)
{
    context_require_outside(object, "pagewarp_save");
    context_pause();
    pagewarp_checkpoint *checkpoint = save(object);
    context_resume();
    if (UNLIKELY(checkpoint == NULL))
        library_fail(ENOMEM, "out of memory for a checkpoint of object %u", object->number);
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
        release_annexes(object, object->newest->annexes);
        library.mode->drop_newest(object, object->newest);
        older->newer = NULL;
        object->newest = older;
    }
    if (object->heap.extensions != 0)
        cradles_empty_extensions(&object->heap);
    library.mode->restore(object, checkpoint);
    if (checkpoint->annexes != NULL)
        full_write_back(checkpoint->annexes);
    INVARIANT(heap_flaw(&object->heap) == NULL);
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
        release_annexes(object, object->oldest->annexes);
        library.mode->drop_oldest(object, object->oldest);
        *(newer != NULL ? &newer->older : &object->newest) = NULL;
        object->oldest = newer;
    }
    context_resume();
}

size_t pagewarp_checkpoint_bytes(const pagewarp_checkpoint *checkpoint)
{
    return checkpoint->bytes + (checkpoint->annexes != NULL ? checkpoint->annexes->bytes : 0);
}

double pagewarp_checkpoint_surcharge(const pagewarp_checkpoint *checkpoint)
{
    return checkpoint->surcharge;
}
