/* When mode auto takes one plain copy in place of a checkpoint of pages: for an object of a few
 * pages, and for one that changes nearly everywhere. Telling pages apart would only add work. */
#pragma once

#include "tracker/object.h"

/* For an object whose newest checkpoint, if it has one, is a plain copy. */
bool plain_copies_go_on(const pagewarp_object *object, size_t used_pages);

/* NULL when out of memory. */
pagewarp_checkpoint *plain_copies_save(pagewarp_object *object, size_t used_pages);
