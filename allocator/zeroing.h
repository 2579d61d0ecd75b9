/* Zeroes a chunk in memory that has been handed out before. */
#pragma once

#include "allocator/heap_bounds.h"

/* Is told of a write that no protection would catch. */
typedef void write_announcer(void *start, size_t size);

/* With no announcer, every byte is stored to. */
void zeroing_clear(struct heap *heap, char *start, size_t size, write_announcer *announce);
