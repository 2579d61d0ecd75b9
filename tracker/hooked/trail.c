/* Keeps a trail in a list of segments, each about as large as a recent interval. */
#include "tracker/hooked/trail.h"

#include "tracker/commons/write_back.h"
#include "tracker/context.h"
#include "tracker/counters.h"
#include "tracker/pool.h"

/* The longest ordinary segment still comes from jemalloc's per-thread cache. */
enum { SHORTEST_SEGMENT = 1024, LONGEST_SEGMENT = 14 << 10, LONGEST_ENTRY = 512 << 10 };
_Static_assert(LONGEST_ENTRY < 1 << TRAIL_SIZE_BITS, "fits in a footer");

struct trail_segment {
    struct trail_segment *older;
    struct trail_segment *newer;
    char *older_cursor; /* where the entries of the older one end */
    size_t size;
    char entries[];
};

struct trail_checkpoint {
    pagewarp_checkpoint common;
    struct trail_segment *segment;
};

static const struct trail_segment *segment_of(const pagewarp_checkpoint *checkpoint)
{
    return ((const struct trail_checkpoint *)checkpoint)->segment;
}

/* Call it paused. */
static bool add_segment(struct trail *trail, size_t room)
{
    size_t usual = MAX_OF(trail->bytes, trail->last_bytes);
    size_t size = CLAMP(usual, SHORTEST_SEGMENT, LONGEST_SEGMENT);
    size = round_up(MAX_OF(size, sizeof(struct trail_segment) + room), TRAIL_WORD);
    struct trail_segment *segment = pool_take(size);
    if (segment == NULL)
        return false;
    *segment =
        (struct trail_segment){.older = trail->newest, .older_cursor = trail->cursor, .size = size};
    *(trail->newest != NULL ? &trail->newest->newer : &trail->oldest) = segment;
    trail->newest = segment;
    trail->cursor = segment->entries;
    trail->end = (char *)segment + size;
    return true;
}

static void remove_newest_segment(struct trail *trail)
{
    struct trail_segment *segment = trail->newest;
    trail->newest = segment->older;
    trail->newest->newer = NULL;
    trail->cursor = segment->older_cursor;
    trail->end = (char *)trail->newest + trail->newest->size;
    pool_release(segment, segment->size);
}

void trail_append(pagewarp_object *object, struct trail *trail, size_t offset, size_t size)
{
    while (size > 0) {
        size_t part = MIN_OF(size, LONGEST_ENTRY);
        if (!trail_has_room(trail, part)) {
            context_pause();
            if (!add_segment(trail, part + TRAIL_WORD))
                message_fatal("out of memory for the old contents of object %u; lower "
                              "PAGEWARP_MEMORY_LIMIT",
                              object->number);
            context_resume();
        }
        trail_push(trail, object->heap.base, offset, part);
        offset += part;
        size -= part;
    }
}

pagewarp_checkpoint *trail_add_checkpoint(struct trail *trail)
{
    struct trail_checkpoint *checkpoint;
    if ((size_t)(trail->end - trail->cursor) < sizeof *checkpoint &&
        !add_segment(trail, sizeof *checkpoint))
        return NULL;
    checkpoint = (struct trail_checkpoint *)trail->cursor;
    checkpoint->common = (pagewarp_checkpoint){.bytes = sizeof *checkpoint + trail->bytes};
    checkpoint->segment = trail->newest;
    trail->cursor += sizeof *checkpoint;
    trail->last_bytes = trail->bytes;
    trail->bytes = 0;
    return &checkpoint->common;
}

/* Returns the bytes written back. */
static size_t undo_entries(char *base, const char *first, const char *cursor)
{
    size_t total = 0;
    while (cursor != first) {
        uint64_t footer;
        memcpy(&footer, cursor - TRAIL_WORD, sizeof footer);
        size_t size = footer & ((1U << TRAIL_SIZE_BITS) - 1);
        char *place = base + (footer >> TRAIL_SIZE_BITS);
        cursor -= TRAIL_WORD + round_up(size, TRAIL_WORD);
        if (size == TRAIL_WORD)
            write_back(place, cursor, TRAIL_WORD);
        else
            write_back(place, cursor, size);
        total += size;
    }
    return total;
}

void trail_unwind(struct trail *trail, char *base, const pagewarp_checkpoint *checkpoint)
{
    size_t restored = 0;
    while (trail->newest != segment_of(checkpoint)) {
        restored += undo_entries(base, trail->newest->entries, trail->cursor);
        remove_newest_segment(trail);
    }
    char *after = (char *)checkpoint + sizeof(struct trail_checkpoint);
    restored += undo_entries(base, after, trail->cursor);
    trail->cursor = after;
    trail->bytes = 0;
    COUNT(bytes_restored, restored);
}

void trail_remove_checkpoint(struct trail *trail, pagewarp_checkpoint *checkpoint)
{
    trail->cursor = (char *)checkpoint;
}

void trail_forget(struct trail *trail, const pagewarp_checkpoint *oldest_kept)
{
    const struct trail_segment *kept = oldest_kept != NULL ? segment_of(oldest_kept) : NULL;
    while (trail->oldest != kept) {
        struct trail_segment *segment = trail->oldest;
        trail->oldest = segment->newer;
        pool_release(segment, segment->size);
    }
    if (kept == NULL)
        *trail = (struct trail){0};
}
