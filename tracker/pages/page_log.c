/* Moves images between the table and the checkpoints. They are released last first, so that the
 * pool hands neighbours out in ascending order again, which copies faster. */
#include "tracker/pages/page_log.h"

#include "base/invariant.h"
#include "tracker/commons/write_back.h"
#include "tracker/counters.h"
#include "tracker/pool.h"

#include <string.h>

static size_t header_bytes(size_t capacity, size_t range_count)
{
    return sizeof(struct page_checkpoint) + capacity * sizeof(struct displaced_image) +
           range_count * sizeof(struct page_range);
}

struct page_checkpoint *page_log_begin(struct page_table *table, const struct page_ranges *used,
                                       size_t most_pages)
{
    size_t bytes = header_bytes(most_pages, used->count);
    struct page_checkpoint *checkpoint = pool_take(bytes);
    if (checkpoint == NULL)
        return NULL;
    *checkpoint = (struct page_checkpoint){
        .common.bytes = bytes, .capacity = (uint32_t)most_pages, .range_count = used->count};
    memcpy(checkpoint->displaced + most_pages, used->ranges, used->count * sizeof *used->ranges);
    table->checkpoints++;
    return checkpoint;
}

bool page_log_add(struct page_table *table, struct page_checkpoint *checkpoint, size_t page)
{
    INVARIANT(checkpoint->count < checkpoint->capacity);
    void *image = pool_take_page();
    if (image == NULL)
        return false;
    struct page *entry = &table->pages[page];
    checkpoint->displaced[checkpoint->count++] = (struct displaced_image){
        entry->image, (uint32_t)page, !page_set_has(&table->writable, page)};
    checkpoint->common.bytes += table->page_bytes;
    entry->image = memcpy(image, page_address(table, page), table->page_bytes);
    entry->versions++;
    return true;
}

void page_log_retract(struct page_table *table, struct page_checkpoint *checkpoint)
{
    for (size_t index = checkpoint->count; index-- > 0;) {
        const struct displaced_image *displaced = &checkpoint->displaced[index];
        struct page *entry = &table->pages[displaced->page];
        INVARIANT(entry->versions > 0);
        entry->versions--;
        /* A page that stood for itself may have changed since, so it keeps the equal copy. */
        if (displaced->was_sealed && displaced->image == NULL)
            continue;
        pool_release_page(entry->image);
        entry->image = displaced->image;
        if (!displaced->was_sealed && !page_set_has(&table->writable, displaced->page))
            page_set_add(&table->outdated, displaced->page);
    }
    page_log_release(table, checkpoint);
}

void page_log_fold(struct page_table *table, struct page_checkpoint *checkpoint)
{
    for (size_t index = checkpoint->count; index-- > 0;) {
        const struct displaced_image *displaced = &checkpoint->displaced[index];
        if (displaced->image != NULL)
            pool_release_page(displaced->image);
        table->pages[displaced->page].versions--;
        page_table_drop_spare_image(table, displaced->page);
    }
    checkpoint->count = 0;
}

void page_log_release(struct page_table *table, struct page_checkpoint *checkpoint)
{
    table->checkpoints--;
    pool_release(checkpoint, header_bytes(checkpoint->capacity, checkpoint->range_count));
}

static void open_outdated(struct page_table *table)
{
    FOR_EACH_PAGE (first, &table->outdated) {
        size_t end = first;
        for (; end < table->count && page_set_has(&table->outdated, end); end++)
            page_set_remove(&table->outdated, end);
        page_table_open(table, first, end);
    }
}

void page_log_write_back(struct page_table *table, const struct page_checkpoint *newest)
{
    open_outdated(table);
    const struct page_range *ranges = (const void *)(newest->displaced + newest->capacity);
    size_t pages = 0;
    for (const struct page_range *range = ranges; range < ranges + newest->range_count; range++)
        FOR_EACH_PAGE_IN (page, &table->writable, range->first, range->end) {
            INVARIANT(table->pages[page].image != NULL);
            write_back(page_address(table, page), table->pages[page].image, table->page_bytes);
            pages++;
        }
    COUNT(bytes_restored, pages * table->page_bytes);
}

void page_log_open_all(struct page_table *table)
{
    page_table_open(table, 0, table->count);
    open_outdated(table);
}
