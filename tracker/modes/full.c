/* Mode full: every checkpoint is a plain copy of the memory in use. Nothing is protected. */
#include "tracker/modes/full.h"

#include "tracker/counters.h"
#include "tracker/modes/mode.h"
#include "tracker/pool.h"

#include <string.h>

static void measure_piece(void *start, size_t size, void *total)
{
    (void)start;
    *(size_t *)total += piece_bytes(size);
}

static void place_piece(void *start, size_t size, void *cursor)
{
    struct piece *piece = *(void **)cursor;
    piece->start = start;
    piece->size = size;
    *(void **)cursor = (char *)piece + piece_bytes(size);
}

static void copy_piece(void *start, size_t size, void *cursor)
{
    struct piece *piece = *(void **)cursor;
    place_piece(start, size, cursor);
    memcpy(piece->copy, start, size);
}

ALWAYS_INLINE pagewarp_checkpoint *make(pagewarp_object *object,
                                        void (*add_piece)(void *start, size_t size, void *cursor))
{
    size_t bytes = sizeof(pagewarp_checkpoint);
    heap_visit_used(&object->heap, measure_piece, &bytes);
    pagewarp_checkpoint *checkpoint = pool_take(bytes);
    if (checkpoint == NULL)
        return NULL;
    checkpoint->bytes = bytes;
    checkpoint->is_plain_copy = true;
    void *cursor = checkpoint + 1;
    heap_visit_used(&object->heap, add_piece, (void *)&cursor);
    return checkpoint;
}

pagewarp_checkpoint *full_lay_out(pagewarp_object *object)
{
    return make(object, place_piece);
}

static pagewarp_checkpoint *save(pagewarp_object *object)
{
    pagewarp_checkpoint *checkpoint = make(object, copy_piece);
    if (checkpoint != NULL)
        count_checkpoint(true, checkpoint->bytes - sizeof *checkpoint);
    return checkpoint;
}

static void restore(pagewarp_object *object, pagewarp_checkpoint *target)
{
    for (size_t offset = sizeof *target; offset < target->bytes;) {
        const struct piece *piece = (const struct piece *)((char *)target + offset);
        memcpy(piece->start, piece->copy, piece->size);
        COUNT(bytes_restored, piece->size);
        offset += piece_bytes(piece->size);
    }
    heap_truncate(&object->heap, target->extent, target->extent);
}

static void drop(pagewarp_object *object, pagewarp_checkpoint *checkpoint)
{
    (void)object;
    pool_release(checkpoint, checkpoint->bytes);
}

const struct mode mode_full = {
    .save = save, .restore = restore, .drop_newest = drop, .drop_oldest = drop};
