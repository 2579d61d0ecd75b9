/* Checks a heap's bookkeeping against itself, in time linear in its size. */
#pragma once

#include "allocator/heap_bounds.h"

/* NULL, or the first rule that the heap breaks. */
const char *heap_flaw(const struct heap *heap);
