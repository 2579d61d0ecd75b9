/* The malloc family. Inside an object memory comes from its heap. Outside, the program's comes from
 * the heap of the commons if an engine guards those, and all other from jemalloc. */
#include "preload/malloc.h"

#include "allocator/areas.h"
#include "base/machine.h"
#include "tracker/annexes.h"
#include "tracker/commons/chunks.h"
#include "tracker/commons/common_heap.h"
#include "tracker/commons/guard.h"
#include "tracker/commons/modules.h"
#include "tracker/context.h"
#include "tracker/effects.h"
#include "tracker/outsiders.h"
#include "tracker/writes.h"

#include <errno.h>
#include <jemalloc/jemalloc.h>
#include <malloc.h>
#include <string.h>

#define CALLER __builtin_return_address(0)

THREAD_LOCAL unsigned malloc_for_model;
THREAD_LOCAL const void *malloc_on_behalf_of;

/* ---- Who asks ---- */

bool malloc_caller_is_libc(const void *return_address)
{
    return module_holds(MODULE_LIBC, return_address) || module_holds(MODULE_LOADER, return_address);
}

bool malloc_caller_is_jemalloc(const void *return_address)
{
    return module_holds(MODULE_JEMALLOC, return_address);
}

static void forget_model_call(void)
{
    malloc_for_model = 0;
    malloc_on_behalf_of = NULL;
}

__attribute__((constructor)) static void register_clean_up(void)
{
    context_on_abandon(forget_model_call);
}

ALWAYS_INLINE const void *true_caller(const void *caller)
{
    const void *principal = malloc_on_behalf_of;
    malloc_on_behalf_of = NULL;
    return principal != NULL ? principal : caller;
}

ALWAYS_INLINE bool is_never_rolled_back(const void *caller)
{
    return (malloc_caller_is_libc(caller) && malloc_for_model == 0) ||
           (UNLIKELY(atomic_load_explicit(&modules_any_exempt, memory_order_relaxed)) &&
            modules_is_exempted(caller));
}

/* NULL where the memory belongs outside. */
ALWAYS_INLINE struct heap *heap_for(const void *caller)
{
    struct heap *heap = context.heap;
    if (heap == NULL || is_never_rolled_back(caller))
        return NULL;
    outsiders_note_code(caller);
    return heap;
}

bool malloc_caller_uses_commons(const void *caller)
{
    return !context.speculative && common_heap_is_in_use() && !module_holds(MODULE_SELF, caller) &&
           !module_holds(MODULE_ENGINE, caller) && !module_holds(MODULE_JEMALLOC, caller) &&
           !is_never_rolled_back(caller);
}

/* ---- Allocating ---- */

static void *or_no_memory(void *chunk)
{
    if (UNLIKELY(chunk == NULL))
        errno = ENOMEM;
    return chunk;
}

static void *allocate_outside(size_t size, size_t alignment, bool is_zeroed, const void *caller)
{
    int flags = (alignment > HEAP_ALIGNMENT ? MALLOCX_ALIGN(alignment) : 0) |
                (is_zeroed ? MALLOCX_ZERO : 0);
    bool is_common = malloc_caller_uses_commons(caller);
    context_pause();
    void *chunk = is_common ? common_heap_allocate(size, alignment, is_zeroed, caller) : NULL;
    if (chunk == NULL) {
        chunk = mallocx(MAX_OF(size, 1), flags);
        if (is_common && chunk != NULL)
            common_heap_note_overflow();
    }
    context_resume();
    return or_no_memory(chunk);
}

static void report_full_area(void *object_number, size_t size)
{
    static atomic_bool reported;
    (void)size;
    if (!atomic_exchange(&reported, true))
        message_error("object %u has filled its area of %zu bytes, so malloc returns NULL; raise "
                      "PAGEWARP_AREA_SIZE",
                      *(uint32_t *)object_number, areas.area_bytes);
}

/* Only work that is certain may see this, since the kernel's answer depends on the moment. */
static void *refuse_for_kernel(void)
{
    static atomic_bool reported;
    context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
    if (!atomic_exchange(&reported, true))
        message_error("the kernel refuses an object more memory, so malloc returns NULL; under "
                      "strict overcommit, see CommitLimit in /proc/meminfo and vm.max_map_count");
    return or_no_memory(NULL);
}

COLD static void *refuse(size_t size)
{
    if (areas_take_refusal())
        return refuse_for_kernel();
    /* No area could hold more, so the advice would be wrong. */
    if (size <= (size_t)1 << 47) {
        uint32_t number = context.object->number;
        context_pause();
        if (context.speculative)
            memcpy(effects_append(report_full_area, sizeof number), &number, sizeof number);
        else
            report_full_area(&number, sizeof number);
        context_resume();
    }
    return or_no_memory(NULL);
}

ALWAYS_INLINE void *hand_out(void *chunk, size_t size, const void *caller)
{
    if (UNLIKELY(chunk == NULL))
        return refuse(size);
    if (!context.speculative &&
        UNLIKELY(context.is_first_stay |
                 atomic_load_explicit(&guard_is_sealed, memory_order_relaxed)))
        chunks_note_site(chunk, caller);
    return chunk;
}

ALWAYS_INLINE void *allocate(size_t size, size_t alignment, const void *caller)
{
    caller = true_caller(caller);
    struct heap *heap = heap_for(caller);
    if (heap == NULL)
        return allocate_outside(size, alignment, false, caller);
    return hand_out(heap_allocate(heap, size, alignment), size, caller);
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

EXPORT void *calloc(size_t count, size_t each)
{
    size_t size;
    if (__builtin_mul_overflow(count, each, &size))
        return or_no_memory(NULL);
    struct heap *heap = heap_for(CALLER);
    if (heap == NULL)
        return allocate_outside(size, HEAP_ALIGNMENT, true, CALLER);
    return hand_out(heap_allocate_zeroed(heap, size, pagewarp_will_write), size, CALLER);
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
    /* Run again, the same work would get another address. */
    context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
    return allocate_outside(size, HEAP_ALIGNMENT, true, (void *)allocate_outside);
}

/* ---- Freeing ---- */

COLD _Noreturn static void fail_on_bad_chunk(const char *function, const void *chunk)
{
    context_irrevocable(PAGEWARP_IRREVOCABLE_FAILURE);
    message_error("%s(%p): double free, or an invalid pointer that malloc did not return", function,
                  chunk);
    abort();
}

static size_t size_outside(const void *chunk)
{
    context_pause();
    size_t size = common_heap_contains(chunk) ? common_heap_usable_size(chunk) : sallocx(chunk, 0);
    context_resume();
    return size;
}

static void release_outside(void *chunk)
{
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

static void free_outside(void *chunk, const void *caller)
{
    bool is_models = heap_for(caller) != NULL;
    if ((context_is_inside() && (uintptr_t)chunk % sizeof(void *) != 0) ||
        (common_heap_contains(chunk) && size_outside(chunk) == 0))
        fail_on_bad_chunk("free", chunk);
    /* Others may still read it, in their future or in a replay of their past. */
    if (common_heap_contains(chunk) && context_is_inside())
        pagewarp_will_write(chunk, 1);
    int saved_errno = errno;
    context_pause();
    if (context.speculative && (is_models || common_heap_contains(chunk))) {
        /* A pointer that jemalloc does not know crashes here, in its event, not at the commit. */
        volatile size_t size = size_outside(chunk);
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

static pagewarp_object *owner_of_live_chunk(const char *function, const void *chunk)
{
    pagewarp_object *owner = object_holding(chunk);
    if (owner == NULL || heap_usable_size(&owner->heap, chunk) == 0)
        fail_on_bad_chunk(function, chunk);
    return owner;
}

COLD static void free_in_other_object(void *chunk)
{
    /* While the owner may be running, or may yet be rolled back, the chunk is left as it is. */
    const pagewarp_object *owner = object_holding(chunk);
    bool is_foreign = owner != NULL && context.object != NULL && context.object != owner &&
                      (owner->newest != NULL || context.speculative);
    if (outsiders_include_caller())
        outsiders_free_later(chunk);
    else if (!is_foreign || writes_report_foreign(owner, chunk))
        heap_free(&owner_of_live_chunk("free", chunk)->heap, chunk);
}

ALWAYS_INLINE void release(void *chunk, const void *caller)
{
    struct heap *heap = context.heap;
    if (heap != NULL && heap_contains(heap, chunk)) {
        if (UNLIKELY(!heap_free(heap, chunk)))
            fail_on_bad_chunk("free", chunk);
    } else if (UNLIKELY(areas_contain(chunk))) {
        free_in_other_object(chunk);
    } else if (chunk != NULL) {
        free_outside(chunk, caller);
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
        return chunk == NULL ? 0 : size_outside(chunk);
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
        pagewarp_object *owner = owner_of_live_chunk("realloc", chunk);
        if (context.object == NULL && !outsiders_include_caller())
            return or_no_memory(heap_reallocate(&owner->heap, chunk, size));
        if (context.object == owner) {
            void *moved = heap_reallocate(&owner->heap, chunk, size);
            return moved != NULL ? moved : refuse(size);
        }
    } else if (common_heap_contains(chunk)) {
        if (size_outside(chunk) == 0)
            fail_on_bad_chunk("realloc", chunk);
        void *moved = reallocate_common(chunk, size, caller);
        if (moved != NULL)
            return moved;
    } else if (heap_for(caller) == NULL) {
        context_pause();
        void *moved = rallocx(chunk, size, 0);
        context_resume();
        return or_no_memory(moved);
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
        return or_no_memory(NULL);
    return reallocate(chunk, size, CALLER);
}
