/* Keeps the small chunks of one call site on pages of their own; see pagewarp_allocate_apart.
 *
 * A table that all objects read is allocated by code that runs for one object only, or outside any.
 * Protection can tell it from the state that changes only if the two share no page. So a site that
 * no other heap has used takes whole slabs, and its chunks are handed out from a record here. That
 * record is not rolled back, so only work that is never undone may call this, one thread at a time
 * for each table. */
#pragma once

#include "allocator/heap.h"

enum { APART_SLOTS = 1024 };

/* All zeroes is an empty table. */
struct apart {
    struct apart_site {
        const void *code;
        const struct heap *heap; /* NULL once the site gets no more slabs */
        char *next;
        uint16_t chunk_bytes;
        uint16_t left;
        uint16_t slabs;
    } sites[APART_SLOTS];
    size_t used;
    size_t slabs;
};

extern bool apart_is_wanted;

/* A zeroed chunk with the usual alignment, or NULL if the heap is to serve the request. */
void *apart_allocate(struct apart *table, struct heap *heap, size_t size, const void *code);
