/* Heaps with neighbouring numbers take their cradles from different pages, so that protection can
 * still tell a heap from its neighbours. */
#include "allocator/cradles.h"

#include "allocator/layout.h"
#include "base/system_memory.h"

#include <stdlib.h>

/* A prime, so that no usual width of a grid puts a cell on the page of the one above it. */
enum { LANES = 61 };
_Static_assert((int)LANES <= (int)AREAS_SPARE_CRADLE_PAGES, "each lane has a page to start on");

static struct {
    size_t lanes[LANES]; /* where each one's next cradle starts */
    size_t used;
    size_t last_bytes; /* the next heap is likely to want as much */
    uint32_t *owners;  /* by line */
} cradles;

static bool prepare(void)
{
    cradles.owners = calloc(areas.extensions_offset / CACHE_LINE, sizeof *cradles.owners);
    if (areas.count >= CRADLES_WORTH_HUGE_PAGES)
        system_use_huge_pages(areas.start, areas.extensions_offset, true);
    return cradles.owners != NULL;
}

void cradles_open(struct heap *heap, size_t number)
{
    if (cradles.owners == NULL && !prepare())
        return;
    size_t *lane = &cradles.lanes[number % LANES];
    size_t room = round_up(*lane, areas.page_bytes) - *lane;
    if (room < MAX_OF(cradles.last_bytes, CACHE_LINE)) {
        if (cradles.used == areas.extensions_offset ||
            !areas_make_writable(areas.start, cradles.used + areas.page_bytes))
            return;
        *lane = cradles.used;
        room = areas.page_bytes;
        cradles.used += room;
    }
    heap->cradle = (struct nursery *)(areas.start + *lane);
    heap->cradle_bytes = (uint16_t)MIN_OF(room, AREAS_CRADLE_BYTES);
    /* The heap before it in the lane may have used this memory, and freed it. */
    *heap->cradle = (struct nursery){0};
    /* Until it is closed, so that a lookup finds the heap. */
    for (size_t line = 0; line < heap->cradle_bytes / CACHE_LINE; line++)
        cradles.owners[*lane / CACHE_LINE + line] = (uint32_t)number;
}

void cradles_close(struct heap *heap, size_t number)
{
    if (heap->cradle == NULL)
        return;
    size_t bytes = heap->cradle->used == 0 ? 0 : round_up(nursery_bytes(heap->cradle), CACHE_LINE);
    cradles.lanes[number % LANES] += bytes;
    cradles.last_bytes = MIN_OF(bytes + heap->extent - heap_stagger(heap), AREAS_CRADLE_BYTES);
    heap->cradle_bytes = (uint16_t)bytes;
    heap->cradle = bytes == 0 ? NULL : heap->cradle;
    heap->may_extend = areas.count >= CRADLES_WORTH_EXTENDING && areas.writable_bytes == NULL &&
                       heap_area_is_unused(heap);
}

/* ---- Extensions ---- */

/* Each is about twice the one before, and an odd number of lines, which spreads them over a cache's
 * sets. Those of one size form a row, with a place for each heap. */
enum { EXTENSIONS = CRADLES_MOST_PLACES - 1 };
static const size_t lines_before[EXTENSIONS + 1] = {0, 5, 5 + 11,
                                                    AREAS_EXTENSION_BYTES / CACHE_LINE};

static size_t extension_bytes(unsigned index)
{
    return (lines_before[index + 1] - lines_before[index]) * CACHE_LINE;
}

static size_t row_offset(unsigned index)
{
    return areas.extensions_offset + areas.count * lines_before[index] * CACHE_LINE;
}

static struct nursery *extension_of(const struct heap *heap, unsigned index)
{
    return (struct nursery *)(areas.start + row_offset(index) +
                              heap->number * extension_bytes(index));
}

static bool has_used(const struct heap *heap, unsigned index)
{
    return (__atomic_load_n(&heap->extensions, __ATOMIC_RELAXED) >> index & 1) != 0;
}

void *cradles_allocate(struct heap *heap, size_t size)
{
    void *chunk = NULL;
    if (heap->cradle != NULL)
        chunk = nursery_allocate(heap, heap->cradle, heap->cradle_bytes, size);
    for (unsigned index = 0; chunk == NULL && heap->may_extend && index < EXTENSIONS; index++) {
        if (size > extension_bytes(index) - HEAP_ALIGNMENT - sizeof(struct nursery))
            continue;
        struct nursery *extension = extension_of(heap, index);
        if (!has_used(heap, index)) {
            /* Reading a fresh page first would cost a second fault. */
            *extension = (struct nursery){0};
            __atomic_store_n(&heap->extensions, heap->extensions | 1U << index, __ATOMIC_RELAXED);
        }
        chunk = nursery_allocate(heap, extension, extension_bytes(index), size);
    }
    return chunk;
}

struct nursery *heap_extension_holding(const struct heap *heap, const void *address)
{
    for (unsigned index = 0; index < EXTENSIONS; index++)
        if (has_used(heap, index) &&
            (uintptr_t)address - (uintptr_t)extension_of(heap, index) < extension_bytes(index))
            return extension_of(heap, index);
    return NULL;
}

void cradles_visit_extensions(const struct heap *heap,
                              void (*visit)(void *start, size_t size, void *argument),
                              void *argument)
{
    for (unsigned index = 0; index < EXTENSIONS; index++)
        if (has_used(heap, index) && extension_of(heap, index)->used > 0)
            visit(extension_of(heap, index), nursery_bytes(extension_of(heap, index)), argument);
}

static struct range place_of(struct nursery *nursery, size_t size)
{
    return (struct range){.start = (char *)nursery, .end = (char *)nursery + size};
}

size_t cradles_find_places(const struct heap *heap, struct range places[CRADLES_MOST_PLACES])
{
    size_t count = 0;
    if (heap->cradle != NULL)
        places[count++] = place_of(heap->cradle, heap->cradle_bytes);
    for (unsigned index = 0; index < EXTENSIONS; index++)
        if (heap->may_extend || has_used(heap, index))
            places[count++] = place_of(extension_of(heap, index), extension_bytes(index));
    return count;
}

void cradles_empty_extensions(struct heap *heap)
{
    for (unsigned index = 0; index < EXTENSIONS; index++)
        if (has_used(heap, index))
            *extension_of(heap, index) = (struct nursery){0};
}

bool cradles_are_sound(const struct heap *heap)
{
    for (unsigned index = 0; index < EXTENSIONS; index++)
        if (has_used(heap, index) &&
            !nursery_is_sound(extension_of(heap, index), extension_bytes(index)))
            return false;
    return heap->cradle == NULL || nursery_is_sound(heap->cradle, heap->cradle_bytes);
}

size_t cradles_owner_of(const void *address)
{
    size_t offset = (uintptr_t)address - (uintptr_t)areas.start;
    for (unsigned index = EXTENSIONS; index-- > 0;)
        if (offset >= row_offset(index))
            return MIN_OF((offset - row_offset(index)) / extension_bytes(index), areas.count - 1);
    return cradles.owners == NULL ? 0 : cradles.owners[offset / CACHE_LINE];
}
