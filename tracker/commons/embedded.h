/* What the allocator tells an engine that lives inside another scheduler. */
#pragma once

#include <stddef.h>

/* NULL unless pagewarp_on_chunks has set it. */
extern void (*embedded_chunk_hook)(void *chunk, size_t size, const void *site);

/* From inside an object, while the hook is set. */
void embedded_tell_of_chunk(void *chunk, size_t size, const void *site);
