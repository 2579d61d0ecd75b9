/* Chooses between the two heaps by the caller, and by the address when freeing. */
#include "preload/outside_heap.h"

#include "preload/malloc_callers.h"
#include "preload/refusals.h"
#include "tracker/annexes.h"
#include "tracker/bypass.h"
#include "tracker/commons/common_heap.h"
#include "tracker/context.h"
#include "tracker/effects.h"
#include "tracker/pool.h"

#include <jemalloc/jemalloc.h>
#include <string.h>

COLD static void *allocate_from(const struct other_malloc *other, size_t size, size_t alignment,
                                bool is_zeroed)
{
    if (alignment <= HEAP_ALIGNMENT)
        return is_zeroed ? other->allocate_zeroed(1, size) : other->allocate(size);
    void *chunk = NULL;
    return other->allocate_aligned(&chunk, alignment, size) == 0 ? chunk : refusal_if_null(NULL);
}

void *outside_heap_allocate(size_t size, size_t alignment, bool is_zeroed, const void *caller)
{
    const struct other_malloc *other = bypass_malloc_behind();
    if (other != NULL)
        return allocate_from(other, size, alignment, is_zeroed);
    int flags = (alignment > HEAP_ALIGNMENT ? MALLOCX_ALIGN(alignment) : 0) |
                (is_zeroed ? MALLOCX_ZERO : 0);
    bool is_common = malloc_caller_uses_commons(caller);
    context_pause();
    void *chunk = is_common ? common_heap_allocate(size, alignment, is_zeroed, caller) : NULL;
    if (chunk == NULL) {
        pool_prepare_thread();
        chunk = mallocx(MAX_OF(size, 1), flags);
        if (is_common && chunk != NULL)
            common_heap_note_overflow();
    }
    context_resume();
    return refusal_if_null(chunk);
}

void *outside_heap_reallocate(void *chunk, size_t size)
{
    const struct other_malloc *other = bypass_malloc_behind();
    if (other != NULL)
        return other->reallocate(chunk, size);
    context_pause();
    pool_prepare_thread();
    void *moved = rallocx(chunk, size, 0);
    context_resume();
    return refusal_if_null(moved);
}

/* A wild pointer, or an engine's stand-in for an address, faults here while its work can still be
 * undone. The allocator would not look at it before the commit. */
static void probe(const void *chunk)
{
    if (context_is_speculative() && !common_heap_contains(chunk))
        (void)*(const volatile char *)chunk;
}

size_t outside_heap_usable_size(const void *chunk)
{
    probe(chunk);
    const struct other_malloc *other = bypass_malloc_behind();
    if (other != NULL)
        return other->usable_size((void *)chunk);
    context_pause();
    pool_prepare_thread();
    size_t size = common_heap_contains(chunk) ? common_heap_usable_size(chunk) : sallocx(chunk, 0);
    context_resume();
    return size;
}

static void release_outside(void *chunk)
{
    pool_prepare_thread();
    if (!common_heap_contains(chunk))
        dallocx(chunk, 0);
    else if (!annexes_overlap(chunk, common_heap_usable_size(chunk)))
        (void)common_heap_free(chunk);
}

static void commit_free(void *chunk, size_t size)
{
    (void)size;
    release_outside(*(void **)chunk);
}

void outside_heap_free(void *chunk, bool is_models)
{
    const struct other_malloc *other = bypass_malloc_behind();
    if (other != NULL) {
        other->release(chunk);
        return;
    }
    if ((context_is_inside() && (uintptr_t)chunk % sizeof(void *) != 0) ||
        (common_heap_contains(chunk) && outside_heap_usable_size(chunk) == 0))
        refusal_of_chunk("free", chunk);
    probe(chunk);
    /* Others may still read it, in their future or in a replay of their past. */
    if (common_heap_contains(chunk) && context_is_inside())
        pagewarp_will_write(chunk, 1);
    int saved_errno = errno;
    context_pause();
    if (context.speculative && (is_models || common_heap_contains(chunk))) {
        /* A pointer that jemalloc does not know crashes here, in its event, not at the commit. */
        volatile size_t size = outside_heap_usable_size(chunk);
        (void)size;
        memcpy(effects_append(commit_free, sizeof chunk), (void *)&chunk, sizeof chunk);
        /* After the commit, a replay would read freed memory. */
        effects_mark_unrepeatable();
    } else {
        release_outside(chunk);
    }
    context_resume();
    errno = saved_errno;
}
