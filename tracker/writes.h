/* Writes from one object into another. */
#pragma once

#include "tracker/context.h"

/* Whether the calling thread is inside another object, and a rollback could meet its write.
 * Speculative work may be run again after the owner has got its first checkpoint. */
static inline bool writes_are_foreign_to(const pagewarp_object *owner)
{
    return context.object != NULL && context.object != owner &&
           (owner->newest != NULL || context.speculative);
}

/* The current object is about to change memory of another. Returns whether that is safe, since an
 * engine has seen to it; otherwise warns, once. May not return. */
bool writes_report_foreign(const pagewarp_object *owner, const void *address);
