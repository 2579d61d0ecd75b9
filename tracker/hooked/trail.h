/* An object's trail: old contents of its memory, in the order in which they were overwritten, with
 * its checkpoints in between. Saving appends a checkpoint, and restoring walks backwards.
 * An interruption may abandon an append at any point, so the cursor always moves last. */
#pragma once

#include "base/compiler.h"
#include "tracker/object.h"

#include <stdatomic.h>
#include <string.h>

/* An entry is the old bytes, padded to whole words, then a word with their offset and size. */
enum { TRAIL_SIZE_BITS = 20, TRAIL_WORD = sizeof(uint64_t) };

struct trail_segment;

struct trail {
    char *cursor;
    char *end; /* of the newest segment */
    struct trail_segment *oldest;
    struct trail_segment *newest;
    size_t bytes;      /* added since the newest checkpoint */
    size_t last_bytes; /* between the two newest */
};

static inline bool trail_has_room(const struct trail *trail, size_t size)
{
    return round_up(size, TRAIL_WORD) + TRAIL_WORD <= (size_t)(trail->end - trail->cursor);
}

/* There must be room, and the size must fit its bits. */
ALWAYS_INLINE void trail_push(struct trail *trail, const char *base, size_t offset, size_t size)
{
    char *entry = trail->cursor;
    size_t padded = round_up(size, TRAIL_WORD);
    uint64_t footer = offset << TRAIL_SIZE_BITS | size;
    memcpy(entry, base + offset, size);
    memcpy(entry + padded, &footer, sizeof footer);
    trail->bytes += padded + TRAIL_WORD;
    atomic_signal_fence(memory_order_seq_cst);
    trail->cursor = entry + padded + TRAIL_WORD;
    atomic_signal_fence(memory_order_seq_cst);
}

/* For any size. Ends the process when memory runs out, since the store cannot be refused. */
void trail_append(pagewarp_object *object, struct trail *trail, size_t offset, size_t size);

/* NULL when out of memory. */
pagewarp_checkpoint *trail_add_checkpoint(struct trail *trail);

/* Undoes the entries after the checkpoint, which is the newest. */
void trail_unwind(struct trail *trail, char *base, const pagewarp_checkpoint *checkpoint);

/* The checkpoint is the last thing on the trail. */
void trail_remove_checkpoint(struct trail *trail, pagewarp_checkpoint *checkpoint);

/* Releases what lies before the checkpoint; with NULL, everything. */
void trail_forget(struct trail *trail, const pagewarp_checkpoint *oldest_kept);
