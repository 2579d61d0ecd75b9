/* Compares a sample of the object with its last copy now and then, to see whether it still changes
 * nearly everywhere. None of this needs the machine's costs. */
#include "tracker/pages/plain_copies.h"

#include "allocator/areas.h"
#include "tracker/modes/full.h"
#include "tracker/modes/mode.h"
#include "tracker/pages/planning.h"

#include <string.h>

/* Keeping the table and the log costs as much as copying these. */
enum { PAGES_ALWAYS_COPIED = 4 };

/* The comparisons add under 1% to the work of copying. */
enum { SAMPLES = 16, PAGES_BETWEEN_LOOKS = 2048 };

/* Well clear of the share at which plain copies begin, so that chance does not end them. */
enum { UNCHANGED_FOR_EACH_CHANGED = 2 };

static bool is_mostly_unchanged(const struct heap *heap, const pagewarp_checkpoint *copy)
{
    size_t page = areas.page_bytes;
    size_t stride = MAX_OF(copy->bytes / page / SAMPLES, 1) * page;
    size_t at = copy->looks * page % stride;
    long balance = 0;
    FOR_EACH_PIECE (piece, copy) {
        if (!heap_area_contains(heap, piece->start))
            continue;
        for (; at < piece->size; at += stride) {
            size_t size = MIN_OF(page, piece->size - at);
            balance += memcmp(piece->start + at, piece->copy + at, size) == 0
                           ? 1
                           : -UNCHANGED_FOR_EACH_CHANGED;
        }
        at -= piece->size;
    }
    return balance > 0;
}

bool plain_copies_go_on(const pagewarp_object *object, size_t used_pages)
{
    const pagewarp_checkpoint *last = object->newest;
    if (used_pages <= PAGES_ALWAYS_COPIED)
        return true;
    /* Of memory that is new, nothing is known yet. */
    size_t known_pages = last != NULL ? last->bytes / areas.page_bytes : 0;
    if (used_pages > known_pages + PLANNING_PAGES_WORTH_COPYING)
        return false;
    return last == NULL || last->pages_until_look > 0 || !is_mostly_unchanged(&object->heap, last);
}

pagewarp_checkpoint *plain_copies_save(pagewarp_object *object, size_t used_pages)
{
    const pagewarp_checkpoint *last = object->newest;
    pagewarp_checkpoint *copy = mode_full.save(object);
    if (copy == NULL || last == NULL || !last->is_plain_copy)
        return copy;
    bool has_looked = last->pages_until_look == 0;
    size_t left = has_looked ? PAGES_BETWEEN_LOOKS : last->pages_until_look;
    copy->pages_until_look = (uint16_t)(left - MIN_OF(left, used_pages));
    copy->looks = last->looks + has_looked;
    return copy;
}
