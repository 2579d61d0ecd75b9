/* The heap inside an area. All of its bookkeeping lies in the area, so bringing back the area's
 * bytes brings back the heap, and the same calls then return the same addresses.
 * Zeroed memory is an empty heap. Beyond the extent, memory is always zero. */
#pragma once

#include "allocator/heap_bounds.h"
#include "allocator/zeroing.h"

/* Heaps with different numbers start on different cache lines. */
void heap_init(struct heap *heap, char *zeroed, size_t capacity, size_t number);

/* If set, says whether the contents of a heap's free spans may be thrown away now. */
extern bool (*heap_may_return_pages)(const struct heap *heap);

/* These return NULL when the area is full. The alignment is a power of two. */
void *heap_allocate(struct heap *heap, size_t size, size_t alignment);
void *heap_allocate_zeroed(struct heap *heap, size_t size, write_announcer *announce);

/* The size of the chunks in the slabs that serve this size; 0 if it takes a span. */
size_t heap_slab_chunk_bytes(size_t size);

/* Allocates every chunk of a new slab, and returns the first. */
void *heap_allocate_slab(struct heap *heap, size_t size, size_t *chunks);

/* The chunk must be live. After a failure it still is. */
void *heap_reallocate(struct heap *heap, void *chunk, size_t size);

/* Returns false, changing nothing, for what is not a live chunk. */
bool heap_free(struct heap *heap, void *chunk);

/* 0 for what is not a live chunk. */
size_t heap_usable_size(const struct heap *heap, const void *chunk);

/* The start of the live chunk that holds the address, or NULL. */
void *heap_chunk_holding(const struct heap *heap, const void *address);

/* Goes back to an earlier extent, zeroing from zero_from (at least that extent) onwards. */
void heap_truncate(struct heap *heap, size_t extent, size_t zero_from);

/* For a new heap that is expected to fill so many bytes: has the kernel back them now. What is
 * still beyond the extent afterwards can be given back. */
void heap_back(struct heap *heap, size_t size);
void heap_give_back_surplus(struct heap *heap);
