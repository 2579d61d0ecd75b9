/* The malloc family. Inside an object memory comes from its heap, and otherwise from jemalloc. */
#include "preload/malloc.h"

#include "allocator/areas.h"
#include "base/machine.h"
#include "tracker/context.h"
#include "tracker/effects.h"

#include <errno.h>
#include <gnu/libc-version.h>
#include <jemalloc/jemalloc.h>
#include <link.h>
#include <malloc.h>
#include <string.h>

#define CALLER __builtin_return_address(0)

struct code_range {
    uintptr_t start;
    size_t size;
};

THREAD_LOCAL unsigned malloc_for_model;

static struct code_range libc_code;
static struct code_range loader_code;
static struct code_range jemalloc_code;

/* ---- Who asks ---- */

static bool holds(struct code_range range, uintptr_t address)
{
    return address - range.start < range.size;
}

bool malloc_caller_is_libc(const void *return_address)
{
    return holds(libc_code, (uintptr_t)return_address) ||
           holds(loader_code, (uintptr_t)return_address);
}

bool malloc_caller_is_jemalloc(const void *return_address)
{
    return holds(jemalloc_code, (uintptr_t)return_address);
}

static int note_system_library(struct dl_phdr_info *library, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    struct code_range whole = {library->dlpi_addr, 0};
    for (size_t index = 0; index < library->dlpi_phnum; index++) {
        const ElfW(Phdr) *segment = &library->dlpi_phdr[index];
        if (segment->p_type == PT_LOAD)
            whole.size = MAX_OF(whole.size, segment->p_vaddr + segment->p_memsz);
    }
    if (whole.start != 0 && holds(whole, (uintptr_t)gnu_get_libc_version()))
        libc_code = whole;
    if (whole.start != 0 && whole.start == _r_debug.r_ldbase)
        loader_code = whole;
    if (whole.start != 0 && holds(whole, (uintptr_t)mallocx))
        jemalloc_code = whole;
    return 0;
}

static void forget_model_call(void)
{
    malloc_for_model = 0;
}

__attribute__((constructor)) static void find_system_libraries(void)
{
    dl_iterate_phdr(note_system_library, NULL);
    context_on_abandon(forget_model_call);
}

/* NULL where the memory belongs outside. */
ALWAYS_INLINE struct heap *heap_for(const void *caller)
{
    struct heap *heap = context.heap;
    return heap == NULL || (malloc_caller_is_libc(caller) && malloc_for_model == 0) ? NULL : heap;
}

/* ---- Allocating ---- */

static void *or_no_memory(void *chunk)
{
    if (UNLIKELY(chunk == NULL))
        errno = ENOMEM;
    return chunk;
}

static void *allocate_outside(size_t size, int flags)
{
    context_pause();
    void *chunk = mallocx(MAX_OF(size, 1), flags);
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

COLD static void *refuse(size_t size)
{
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

ALWAYS_INLINE void *allocate(size_t size, size_t alignment, const void *caller)
{
    struct heap *heap = heap_for(caller);
    if (heap == NULL)
        return allocate_outside(size, alignment > HEAP_ALIGNMENT ? MALLOCX_ALIGN(alignment) : 0);
    void *chunk = heap_allocate(heap, size, alignment);
    return LIKELY(chunk != NULL) ? chunk : refuse(size);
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
        return allocate_outside(size, MALLOCX_ZERO);
    void *chunk = heap_allocate_zeroed(heap, size);
    return chunk != NULL ? chunk : refuse(size);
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
    return allocate_outside(size, MALLOCX_ZERO);
}

/* ---- Freeing ---- */

COLD _Noreturn static void fail_on_bad_chunk(const char *function, const void *chunk)
{
    context_irrevocable(PAGEWARP_IRREVOCABLE_FAILURE);
    message_error("%s(%p): double free, or an invalid pointer that malloc did not return", function,
                  chunk);
    abort();
}

static void commit_free(void *chunk, size_t size)
{
    (void)size;
    dallocx(*(void **)chunk, 0);
}

static void free_outside(void *chunk, const void *caller)
{
    bool defers = context.speculative && heap_for(caller) != NULL;
    if (context_is_inside() && (uintptr_t)chunk % sizeof(void *) != 0)
        fail_on_bad_chunk("free", chunk);
    int saved_errno = errno;
    context_pause();
    if (defers) {
        /* A pointer that jemalloc does not know crashes here, in its event, and not at the commit.
         */
        volatile size_t size = sallocx(chunk, 0);
        (void)size;
        memcpy(effects_append(commit_free, sizeof chunk), (void *)&chunk, sizeof chunk);
        /* After the commit, a replay would read freed memory. */
        effects_mark_unrepeatable();
    } else {
        dallocx(chunk, 0);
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
    /* The owner may be running, or may yet be rolled back, so the chunk is left as it is. */
    const pagewarp_object *owner = object_holding(chunk);
    if (owner != NULL && context.object != NULL && context.object != owner && owner->newest != NULL)
        object_report_foreign_write(owner, chunk);
    else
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
        return chunk == NULL ? 0 : sallocx(chunk, 0);
    const pagewarp_object *owner = object_holding(chunk);
    return owner == NULL ? 0 : heap_usable_size(&owner->heap, chunk);
}

EXPORT size_t malloc_usable_size(void *chunk)
{
    return usable_size(chunk);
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
        if (context.object == NULL)
            return or_no_memory(heap_reallocate(&owner->heap, chunk, size));
        if (context.object == owner) {
            void *moved = heap_reallocate(&owner->heap, chunk, size);
            return moved != NULL ? moved : refuse(size);
        }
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
