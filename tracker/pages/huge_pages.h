/* Huge pages for large objects. They are filled, protected and opened again several times faster,
 * but would waste memory under an object that touches little of what it allocates. So an object
 * gets them if the one that was set up before it filled its memory. That much is then
 * also backed ahead, in one call. */
#pragma once

#include "allocator/areas.h"
#include "tracker/object.h"

/* What one page of 8-byte entries maps. */
static inline size_t huge_page_bytes(void)
{
    return areas.page_bytes / sizeof(uint64_t) * areas.page_bytes;
}

/* Around an object's first stay. */
void huge_pages_offer(pagewarp_object *object);
void huge_pages_learn_from(pagewarp_object *object);

/* Before the object's area goes to another. */
void huge_pages_withdraw(pagewarp_object *object);
