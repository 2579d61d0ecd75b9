/* An unused chunk goes before those of each site, since the address of a table would otherwise be
 * that of the end of whatever changing chunk lies before it. */
#include "tracker/commons/apart.h"

#include "base/machine.h"
#include "pagewarp/guard.h"

#include <string.h>

/* A chunk that is freed goes back to the heap and not to its site, so these bound the waste. */
enum { MOST_SLABS_OF_SITE = 64, MOST_SLABS = 1024, MOST_SITES = APART_SLOTS / 2 };

/* A small area has no room to spare. */
enum { MOST_SHARE_DIVISOR = 8 };

bool apart_is_wanted;

void pagewarp_allocate_apart(void)
{
    apart_is_wanted = true;
}

/* A wrapper of malloc is one site for all of its callers, so sizes are told apart too. */
static struct apart_site *site_for(struct apart *table, const void *code, size_t chunk_bytes)
{
    size_t index = ((uintptr_t)code + chunk_bytes) % APART_SLOTS;
    while (table->sites[index].code != NULL &&
           (table->sites[index].code != code || table->sites[index].chunk_bytes != chunk_bytes))
        index = (index + 1) % APART_SLOTS;
    return &table->sites[index];
}

static bool take_slab(struct apart *table, struct apart_site *site, struct heap *heap)
{
    size_t chunks = 0;
    if (site->slabs++ < MOST_SLABS_OF_SITE && table->slabs++ < MOST_SLABS &&
        heap->extent < heap->capacity / MOST_SHARE_DIVISOR)
        site->next = heap_allocate_slab(heap, site->chunk_bytes, &chunks);
    if (chunks == 0)
        return false;
    pagewarp_will_write(site->next, chunks * site->chunk_bytes);
    memset(site->next, 0, chunks * site->chunk_bytes);
    size_t spacers = chunks > 1;
    site->next += spacers * site->chunk_bytes;
    site->left = (uint16_t)(chunks - spacers);
    return true;
}

static void allocate_spacer(struct heap *heap)
{
    if (heap->extent < heap->capacity / MOST_SHARE_DIVISOR)
        (void)heap_allocate_zeroed(heap, machine_page_bytes(), pagewarp_will_write);
}

void *apart_allocate(struct apart *table, struct heap *heap, size_t size, const void *code)
{
    size_t chunk_bytes = heap_slab_chunk_bytes(MAX_OF(size, 1));
    struct apart_site *site = site_for(table, code, chunk_bytes);
    if (site->code == NULL && table->used < MOST_SITES) {
        *site = (struct apart_site){.code = code,
                                    .heap = chunk_bytes != 0 ? heap : NULL,
                                    .chunk_bytes = (uint16_t)chunk_bytes};
        table->used++;
        if (chunk_bytes == 0)
            allocate_spacer(heap);
    }
    if (site->heap != heap || (site->left == 0 && !take_slab(table, site, heap))) {
        site->heap = NULL;
        return NULL;
    }
    site->left--;
    site->next += chunk_bytes;
    return site->next - chunk_bytes;
}
