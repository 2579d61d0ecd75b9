/* An object's list of checkpoints. */
#pragma once

#include "tracker/object.h"

/* Makes a checkpoint of the object as it is now its newest. */
static inline void checkpoints_append(pagewarp_object *object, pagewarp_checkpoint *checkpoint,
                                      pagewarp_checkpoint *annexes)
{
    checkpoint->annexes = annexes;
    checkpoint->extent = object->heap.extent;
    checkpoint->older = object->newest;
    checkpoint->newer = NULL;
    *(object->newest != NULL ? &object->newest->newer : &object->oldest) = checkpoint;
    object->newest = checkpoint;
}
