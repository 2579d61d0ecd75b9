/* The malloc family. Inside an object memory comes from its heap. */
#include "allocator/areas.h"
#include "base/machine.h"
#include "pagewarp/embedded.h"
#include "preload/malloc_callers.h"
#include "preload/outside_heap.h"
#include "preload/refusals.h"
#include "tracker/annexes.h"
#include "tracker/bypass.h"
#include "tracker/commons/apart.h"
#include "tracker/commons/chunks.h"
#include "tracker/commons/common_heap.h"
#include "tracker/commons/embedded.h"
#include "tracker/commons/frozen.h"
#include "tracker/commons/guard.h"
#include "tracker/commons/shared_sites.h"
#include "tracker/context.h"
#include "tracker/outsiders.h"
#include "tracker/writes.h"

#include <errno.h>
#include <malloc.h>
#include <string.h>

#define CALLER __builtin_return_address(0)

/* ---- Who asks ---- */

ALWAYS_INLINE const void *true_caller(const void *caller)
{
    const void *principal = malloc_on_behalf_of;
    malloc_on_behalf_of = NULL;
    return principal != NULL ? principal : caller;
}

/* NULL where the memory belongs outside. */
ALWAYS_INLINE struct heap *heap_for(const void *caller)
{
    struct heap *heap = context.heap;
    if (heap == NULL || malloc_caller_is_never_rolled_back(caller))
        return NULL;
    outsiders_note_code(caller);
    return heap;
}

/* ---- Allocating ---- */

/* 0 for what is no live chunk of an object or of the commons. */
COLD static size_t known_size(const void *chunk)
{
    struct pagewarp_chunk found;
    return pagewarp_find_chunk(chunk, &found) && found.start == chunk ? found.size : 0;
}

ALWAYS_INLINE void *hand_out(void *chunk, size_t size, size_t alignment, const void *caller)
{
    if (UNLIKELY(chunk == NULL))
        return refusal_of_size(size);
    if (UNLIKELY(embedded_chunk_hook != NULL))
        embedded_tell_of_chunk(chunk, heap_usable_size(context.heap, chunk), caller);
    if (!context.speculative &&
        UNLIKELY(context.is_first_stay |
                 atomic_load_explicit(&guard_is_sealed, memory_order_relaxed)))
        return shared_sites_place(chunk, size, alignment, caller);
    return chunk;
}

static void *allocate_apart(struct heap *heap, size_t size, const void *caller)
{
    static struct apart table;
    void *chunk = apart_allocate(&table, heap, size, caller);
    if (chunk != NULL)
        chunks_note_site(chunk, caller);
    return chunk;
}

ALWAYS_INLINE void *try_apart(struct heap *heap, size_t size, size_t alignment, const void *caller)
{
    return !context.speculative && apart_is_wanted && alignment <= HEAP_ALIGNMENT
               ? allocate_apart(heap, size, caller)
               : NULL;
}

ALWAYS_INLINE void *allocate(size_t size, size_t alignment, const void *caller)
{
    caller = true_caller(caller);
    struct heap *heap = heap_for(caller);
    if (heap == NULL)
        return outside_heap_allocate(size, alignment, false, caller);
    void *apart = try_apart(heap, size, alignment, caller);
    if (UNLIKELY(apart != NULL))
        return apart;
    return hand_out(heap_allocate(heap, size, alignment), size, alignment, caller);
}

static bool is_power_of_two(size_t value)
{
    return value != 0 && (value & (value - 1)) == 0;
}

/* As glibc does, rounds any other alignment up to a power of two. */
static void *allocate_aligned(size_t size, size_t wanted, const void *caller)
{
    if (wanted > SIZE_MAX / 2 + 1) {
        errno = EINVAL;
        return NULL;
    }
    size_t alignment = HEAP_ALIGNMENT;
    while (alignment < wanted)
        alignment *= 2;
    return allocate(size, alignment, caller);
}

EXPORT void *malloc(size_t size)
{
    return allocate(size, HEAP_ALIGNMENT, CALLER);
}

ALWAYS_INLINE void *allocate_zeroed(size_t count, size_t each, const void *caller)
{
    size_t size;
    if (__builtin_mul_overflow(count, each, &size))
        return refusal_if_null(NULL);
    struct heap *heap = heap_for(caller);
    if (heap == NULL)
        return outside_heap_allocate(size, HEAP_ALIGNMENT, true, caller);
    void *apart = try_apart(heap, size, HEAP_ALIGNMENT, caller);
    if (UNLIKELY(apart != NULL))
        return apart;
    return hand_out(heap_allocate_zeroed(heap, size, pagewarp_will_write), size, HEAP_ALIGNMENT,
                    caller);
}

EXPORT void *calloc(size_t count, size_t each)
{
    return allocate_zeroed(count, each, CALLER);
}

void *pagewarp_calloc_for(const void *site, size_t count, size_t each)
{
    return allocate_zeroed(count, each, site);
}

EXPORT void *memalign(size_t alignment, size_t size)
{
    return allocate_aligned(size, alignment, CALLER);
}

EXPORT void *aligned_alloc(size_t alignment, size_t size)
{
    return allocate_aligned(size, alignment, CALLER);
}

EXPORT int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (!is_power_of_two(alignment) || alignment < sizeof(void *))
        return EINVAL;
    void *chunk = allocate_aligned(size, alignment, CALLER);
    if (chunk == NULL)
        return ENOMEM;
    pagewarp_will_write((void *)result, sizeof *result);
    *result = chunk;
    return 0;
}

EXPORT void *valloc(size_t size)
{
    return allocate_aligned(size, machine_page_bytes(), CALLER);
}

EXPORT void *pvalloc(size_t size)
{
    size_t page = machine_page_bytes();
    return allocate_aligned(size > SIZE_MAX - page ? size : round_up(size, page), page, CALLER);
}

void *pagewarp_shared_alloc(size_t size)
{
    if (bypass_has_malloc_in_front())
        return calloc(1, size);
    /* Run again, the same work would get another address. */
    context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
    context_pause();
    void *chunk = modules_engine_is_linked() && !context.speculative
                      ? common_heap_allocate_shared(size, CALLER)
                      : NULL;
    context_resume();
    if (chunk != NULL)
        return chunk;
    return outside_heap_allocate(size, HEAP_ALIGNMENT, true, (void *)outside_heap_allocate);
}

/* ---- Freeing ---- */

static pagewarp_object *owner_of_live_chunk(const char *function, const void *chunk)
{
    pagewarp_object *owner = object_holding(chunk);
    if (owner == NULL || heap_usable_size(&owner->heap, chunk) == 0)
        refusal_of_chunk(function, chunk);
    return owner;
}

COLD static void free_in_other_object(void *chunk)
{
    /* While the owner may be running, or may yet be rolled back, the chunk is left as it is. */
    const pagewarp_object *owner = object_holding(chunk);
    bool is_foreign = owner != NULL && writes_are_foreign_to(owner);
    if (outsiders_include_caller())
        outsiders_free_later(chunk);
    else if (!is_foreign || writes_report_foreign(owner, chunk))
        heap_free(&owner_of_live_chunk("free", chunk)->heap, chunk);
}

ALWAYS_INLINE void release(void *chunk, const void *caller)
{
    struct heap *heap = context.heap;
    frozen_will_change(chunk);
    if (UNLIKELY(embedded_chunk_hook != NULL) && heap != NULL && chunk != NULL)
        embedded_tell_of_chunk(chunk, known_size(chunk), NULL);
    if (heap != NULL && heap_contains(heap, chunk)) {
        if (UNLIKELY(!heap_free(heap, chunk)))
            refusal_of_chunk("free", chunk);
    } else if (UNLIKELY(areas_contain(chunk))) {
        free_in_other_object(chunk);
    } else if (chunk != NULL) {
        outside_heap_free(chunk, heap_for(caller) != NULL);
    }
}

EXPORT void free(void *chunk)
{
    release(chunk, CALLER);
}

/* ---- Resizing ---- */

static size_t usable_size(const void *chunk)
{
    if (!areas_contain(chunk))
        return chunk == NULL ? 0 : outside_heap_usable_size(chunk);
    const pagewarp_object *owner = object_holding(chunk);
    return owner == NULL ? 0 : heap_usable_size(&owner->heap, chunk);
}

EXPORT size_t malloc_usable_size(void *chunk)
{
    return usable_size(chunk);
}

/* NULL where the chunk has to move to another heap. */
static void *reallocate_common(void *chunk, size_t size, const void *caller)
{
    if (context.speculative || heap_for(caller) != NULL)
        return NULL;
    context_pause();
    void *moved = annexes_overlap(chunk, common_heap_usable_size(chunk))
                      ? NULL
                      : common_heap_reallocate(chunk, size, caller);
    context_resume();
    return moved;
}

static void *reallocate(void *chunk, size_t size, const void *caller)
{
    if (chunk == NULL)
        return allocate(size, HEAP_ALIGNMENT, caller);
    if (size == 0) {
        release(chunk, caller);
        return NULL;
    }
    if (areas_contain(chunk)) {
        /* A chunk stays with its object, also when the C library or the program outside asks. */
        frozen_will_change(chunk);
        pagewarp_object *owner = owner_of_live_chunk("realloc", chunk);
        if (context.object == NULL && !outsiders_include_caller())
            return refusal_if_null(heap_reallocate(&owner->heap, chunk, size));
        if (context.object == owner && embedded_chunk_hook == NULL) {
            void *moved = heap_reallocate(&owner->heap, chunk, size);
            return moved != NULL ? moved : refusal_of_size(size);
        }
    } else if (common_heap_contains(chunk)) {
        if (outside_heap_usable_size(chunk) == 0)
            refusal_of_chunk("realloc", chunk);
        void *moved = reallocate_common(chunk, size, caller);
        if (moved != NULL)
            return moved;
    } else if (heap_for(caller) == NULL) {
        return outside_heap_reallocate(chunk, size);
    }

    size_t old_size = usable_size(chunk);
    void *moved = allocate(size, HEAP_ALIGNMENT, caller);
    if (moved != NULL) {
        pagewarp_will_write(moved, MIN_OF(size, old_size));
        memcpy(moved, chunk, MIN_OF(size, old_size));
        release(chunk, caller);
    }
    return moved;
}

EXPORT void *realloc(void *chunk, size_t size)
{
    return reallocate(chunk, size, CALLER);
}

EXPORT void *reallocarray(void *chunk, size_t count, size_t each)
{
    size_t size;
    if (__builtin_mul_overflow(count, each, &size))
        return refusal_if_null(NULL);
    /* Few allocators define this, since glibc's calls their realloc. */
    return bypass_has_malloc_in_front() ? realloc(chunk, size) : reallocate(chunk, size, CALLER);
}
