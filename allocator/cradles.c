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
    cradles.owners = calloc(areas.cradles_bytes / CACHE_LINE, sizeof *cradles.owners);
    if (areas.count >= CRADLES_WORTH_HUGE_PAGES)
        system_use_huge_pages(areas.start, areas.cradles_bytes, true);
    return cradles.owners != NULL;
}

void cradles_open(struct heap *heap, size_t number)
{
    if (cradles.owners == NULL && !prepare())
        return;
    size_t *lane = &cradles.lanes[number % LANES];
    size_t room = round_up(*lane, areas.page_bytes) - *lane;
    if (room < MAX_OF(cradles.last_bytes, CACHE_LINE)) {
        if (cradles.used == areas.cradles_bytes ||
            !areas_make_writable(areas.start, cradles.used + areas.page_bytes))
            return;
        *lane = cradles.used;
        room = areas.page_bytes;
        cradles.used += room;
    }
    heap->cradle = (struct nursery *)(areas.start + *lane);
    heap->cradle_bytes = (uint32_t)MIN_OF(room, AREAS_CRADLE_BYTES);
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
    cradles.last_bytes = MIN_OF(bytes + heap->extent - heap->stagger, AREAS_CRADLE_BYTES);
    heap->cradle_bytes = (uint32_t)bytes;
    heap->cradle = bytes == 0 ? NULL : heap->cradle;
}

size_t cradles_owner_of(const void *address)
{
    size_t line = ((uintptr_t)address - (uintptr_t)areas.start) / CACHE_LINE;
    return cradles.owners == NULL ? 0 : cradles.owners[line];
}
