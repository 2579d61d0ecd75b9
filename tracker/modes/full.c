/* Mode full: every checkpoint is a plain copy of the memory in use. Nothing is protected. */
#include "tracker/modes/full.h"

#include "allocator/used.h"
#include "tracker/annexes.h"
#include "tracker/commons/write_back.h"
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

enum parts { AREA = 1, ANNEXES = 2 };

ALWAYS_INLINE void visit(pagewarp_object *object, unsigned parts,
                         void (*visit_piece)(void *start, size_t size, void *argument),
                         void *argument)
{
    if (parts & ANNEXES)
        annexes_visit(object, visit_piece, argument);
    if (parts & AREA)
        used_visit(&object->heap, visit_piece, argument);
}

ALWAYS_INLINE pagewarp_checkpoint *make(pagewarp_object *object, unsigned parts,
                                        void (*add_piece)(void *start, size_t size, void *cursor))
{
    size_t bytes = sizeof(pagewarp_checkpoint);
    visit(object, parts, measure_piece, &bytes);
    pagewarp_checkpoint *checkpoint = pool_take(bytes);
    if (checkpoint == NULL)
        return NULL;
    *checkpoint = (pagewarp_checkpoint){.bytes = bytes, .is_plain_copy = true};
    void *cursor = checkpoint + 1;
    visit(object, parts, add_piece, (void *)&cursor);
    return checkpoint;
}

pagewarp_checkpoint *full_lay_out(pagewarp_object *object)
{
    return make(object, AREA | ANNEXES, place_piece);
}

pagewarp_checkpoint *full_copy_annexes(pagewarp_object *object)
{
    return make(object, ANNEXES, copy_piece);
}

static pagewarp_checkpoint *save(pagewarp_object *object)
{
    pagewarp_checkpoint *checkpoint = make(object, AREA, copy_piece);
    if (checkpoint != NULL)
        count_checkpoint(true, checkpoint->bytes - sizeof *checkpoint);
    return checkpoint;
}

void full_write_back(const pagewarp_checkpoint *copy)
{
    FOR_EACH_PIECE (piece, copy) {
        write_back(piece->start, piece->copy, piece->size);
        COUNT(bytes_restored, piece->size);
    }
}

static void restore(pagewarp_object *object, pagewarp_checkpoint *target)
{
    full_write_back(target);
    heap_truncate(&object->heap, target->extent, target->extent);
}

static void drop(pagewarp_object *object, pagewarp_checkpoint *checkpoint)
{
    (void)object;
    pool_release(checkpoint, checkpoint->bytes);
}

const struct mode mode_full = {.save = save,
                               .restore = restore,
                               .drop_newest = drop,
                               .drop_oldest = drop,
                               .allows_cradles = true};
