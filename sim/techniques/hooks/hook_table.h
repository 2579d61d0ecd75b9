/* The hooks' own view of what they share with the library. */
#pragma once

#include "base/compiler.h"
#include "pagewarp/hooks.h"

#include <stdbool.h>

extern EXPORT struct pagewarp_hooks pagewarp_store_hooks;

/* Always false without the preload, and in the modes that need no hooks. */
static inline bool is_in_some_object(const void *address)
{
    return (uintptr_t)address - pagewarp_store_hooks.areas_start < pagewarp_store_hooks.areas_size;
}
