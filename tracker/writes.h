/* Writes from one object into another. */
#pragma once

#include "pagewarp.h"

/* The current object is about to change memory of another. Returns whether that is safe, since an
 * engine has seen to it; otherwise warns, once. May not return. */
bool writes_report_foreign(const pagewarp_object *owner, const void *address);
