/* The checkpointing library and its guard, by weak references: NULL unless it is preloaded. */
#pragma once

#include "pagewarp/embedded.h"
#include "pagewarp/outside.h"
#include "sim/engine/preloaded.h"

#pragma weak pagewarp_allocation_site
#pragma weak pagewarp_calloc_for
#pragma weak pagewarp_commons_are_whole
#pragma weak pagewarp_enter_first
#pragma weak pagewarp_exempt_library
#pragma weak pagewarp_find_chunk
#pragma weak pagewarp_gather_on_this_thread
#pragma weak pagewarp_get_address_range
#pragma weak pagewarp_guard_add_object
#pragma weak pagewarp_guard_leave_open
#pragma weak pagewarp_guard_lift
#pragma weak pagewarp_guard_seal
#pragma weak pagewarp_is_exempt
#pragma weak pagewarp_mark_extent
#pragma weak pagewarp_on_chunks
#pragma weak pagewarp_on_shared_access
#pragma weak pagewarp_hold_signals
#pragma weak pagewarp_isolate
#pragma weak pagewarp_release_signals
#pragma weak pagewarp_run_signals
#pragma weak pagewarp_share_site
#pragma weak pagewarp_shrink
#pragma weak pagewarp_signals_are_waiting
#pragma weak pagewarp_stop_tracking
#pragma weak pagewarp_visit_commons
#pragma weak pagewarp_visit_kernel_buffers

#include "base/message.h"

#include <stdlib.h>

static inline void *or_out_of_memory(void *memory, const char *purpose)
{
    if (memory == NULL)
        message_fatal("out of memory for %s", purpose);
    return memory;
}

/* The array, with room for an item at this index. */
static inline void *grown(void *items, size_t index, size_t *capacity, size_t item_bytes,
                          const char *purpose)
{
    if (LIKELY(index < *capacity))
        return items;
    *capacity = 2 * index + 16;
    return or_out_of_memory(reallocarray(items, *capacity, item_bytes), purpose);
}
