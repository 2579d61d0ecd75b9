#include "tracker/commons/shared_sites.h"

#include "pagewarp/embedded.h"
#include "tracker/commons/chunks.h"
#include "tracker/commons/common_heap.h"
#include "tracker/context.h"

/* Each allocation of a first stay searches them. */
enum { MOST_SITES = 64 };

static const void *sites[MOST_SITES];
static size_t site_count;

static bool is_shared(const void *site)
{
    for (size_t index = 0; index < site_count; index++)
        if (sites[index] == site)
            return true;
    return false;
}

void pagewarp_share_site(const void *site)
{
    if (site_count < MOST_SITES && !is_shared(site))
        sites[site_count++] = site;
}

void *shared_sites_place(void *chunk, size_t size, size_t alignment, const void *site)
{
    void *common = NULL;
    if (context.is_first_stay && is_shared(site)) {
        context_pause();
        common = common_heap_allocate(size, alignment, alignment <= HEAP_ALIGNMENT, site);
        context_resume();
    }
    if (common == NULL) {
        chunks_note_site(chunk, site);
        return chunk;
    }
    heap_free(context.heap, chunk);
    return common;
}
