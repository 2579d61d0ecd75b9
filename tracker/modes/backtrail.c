/* Mode backtrail: each store first puts the old value on the trail, and a checkpoint is only a
 * place on it. */
#include "tracker/hooked/hooked.h"

/* An event that writes the same variables over and over must not fill the memory. */
#define MOST_EXCESS_BYTES (256 * KIB)

static void record(pagewarp_object *object, size_t offset, size_t size)
{
    struct hooked *hooked = hooked_of(object);
    if (hooked->trail.bytes > 2 * hooked->watched + MOST_EXCESS_BYTES)
        hooked_record_whole(object);
    else
        trail_append(object, &hooked->trail, offset, size);
}

static void record_whole(pagewarp_object *object)
{
    struct hooked *hooked = hooked_of(object);
    size_t first = heap_stagger(&object->heap);
    trail_append(object, &hooked->trail, first, hooked->watched - first);
    hooked->watched = 0;
}

static void before_store(void *start, size_t size)
{
    const pagewarp_object *object = context.object;
    if (LIKELY(object != NULL && size <= TRAIL_WORD)) {
        struct hooked *hooked = hooked_of(object);
        size_t offset = (uintptr_t)start - (uintptr_t)object->heap.base;
        /* A whole word, whatever the size: its other bytes have older entries if they changed. */
        if (LIKELY(offset < hooked->watched && hooked->watched - offset >= TRAIL_WORD &&
                   trail_has_room(&hooked->trail, TRAIL_WORD))) {
            trail_push(&hooked->trail, object->heap.base, offset, TRAIL_WORD);
            return;
        }
    }
    hooked_before_store(start, size);
}

static int start(void)
{
    struct hooked_rules rules = {"backtrail", sizeof(struct hooked), record, record_whole,
                                 before_store};
    return hooked_start(rules) != NULL ? 0 : -1;
}

const struct mode mode_backtrail = {
    .saves_each_step = true,
    .start = start,
    .create = hooked_create,
    .destroy = hooked_destroy,
    .save = hooked_save,
    .restore = hooked_restore,
    .drop_newest = hooked_drop_newest,
    .drop_oldest = hooked_drop_oldest,
    .will_write = hooked_will_write,
};
