/* Growing and shrinking the table, and opening and sealing its pages. */
#include "tracker/pages/page_table.h"

#include "allocator/areas.h"
#include "base/invariant.h"
#include "base/message.h"
#include "base/spin_lock.h"
#include "tracker/pages/protection.h"
#include "tracker/pool.h"

#include <stdlib.h>
#include <string.h>

struct page_table *page_table_create(char *base, bool drops_spare_images)
{
    struct page_table *table = calloc(1, sizeof *table);
    if (table != NULL) {
        table->base = base;
        table->page_bytes = areas.page_bytes;
        table->drops_spare_images = drops_spare_images;
    }
    return table;
}

void page_table_destroy(struct page_table *table)
{
    page_table_shrink(table, 0);
    page_set_release(&table->writable);
    page_set_release(&table->outdated);
    page_set_release(&table->planned);
    counting_tree_release(&table->tree);
    free(table->pages);
    free(table);
}

void page_table_lock(struct page_table *table)
{
    spin_lock(&table->locked);
}

void page_table_unlock(struct page_table *table)
{
    spin_unlock(&table->locked);
}

static bool make_room(struct page_table *table, size_t count)
{
    size_t capacity = MAX_OF(count, table->capacity + table->capacity / 2);
    if (!page_set_make_room(&table->writable, capacity) ||
        !page_set_make_room(&table->outdated, capacity) ||
        !page_set_make_room(&table->planned, capacity))
        return false;
    struct page *pages = realloc(table->pages, capacity * sizeof *pages);
    if (pages == NULL)
        return false;
    table->pages = pages;
    table->capacity = capacity;
    return true;
}

bool page_table_grow(struct page_table *table, size_t count)
{
    if ((count > table->capacity && !make_room(table, count)) ||
        !counting_tree_cover(&table->tree, count))
        return false;
    for (; table->count < count; table->count++) {
        table->pages[table->count] = (struct page){0};
        page_set_add(&table->writable, table->count);
    }
    return true;
}

/* Page -1 wraps around, and so counts as beyond the table too. */
static bool is_writable(const struct page_table *table, size_t page)
{
    return page >= table->count || page_set_has(&table->writable, page);
}

/* By how many the kernel's mappings grow if these pages all get one protection. */
static long mappings_change(const struct page_table *table, size_t first, size_t end, bool writable)
{
    bool before = is_writable(table, first - 1);
    bool after = is_writable(table, end);
    long change = (before != writable) + (after != writable);
    change -= (before != is_writable(table, first)) + (after != is_writable(table, end - 1));
    FOR_EACH_PAGE_IN (page, &table->writable, first, end)
        change -= (page > first && !is_writable(table, page - 1)) +
                  (page + 1 < end && !is_writable(table, page + 1));
    return change;
}

static void capture_images(struct page_table *table, size_t first, size_t end)
{
    for (size_t page = first; page < end; page++) {
        if (table->pages[page].image != NULL || is_writable(table, page))
            continue;
        void *image = pool_take_page();
        if (image == NULL)
            message_fatal("out of memory for the checkpoint log; a write could not be saved");
        table->pages[page].image = memcpy(image, page_address(table, page), table->page_bytes);
    }
}

/* Reaching a writable neighbour only moves a border between mappings. */
static void widen_to_writable(const struct page_table *table, size_t *first, size_t *end)
{
    for (size_t distance = 0;; distance++) {
        if (is_writable(table, *end + distance)) {
            *end += distance;
            return;
        }
        if (is_writable(table, *first - 1 - distance)) {
            *first -= distance;
            return;
        }
    }
}

static bool try_open(struct page_table *table, size_t first, size_t end, bool is_last_try)
{
    long change = mappings_change(table, first, end, true);
    if (!protection_can_add_mappings(change))
        return false;
    capture_images(table, first, end);
    size_t size = (end - first) * table->page_bytes;
    if (is_last_try)
        protection_must_open(page_address(table, first), size, change);
    else if (!protection_open(page_address(table, first), size, change))
        return false;
    for (size_t page = first; page < end; page++) {
        if (!is_writable(table, page))
            table->pages[page].idle_saves = 0;
        page_set_add(&table->writable, page);
    }
    return true;
}

void page_table_open(struct page_table *table, size_t first, size_t end)
{
    INVARIANT(end <= table->count);
    while (first < end && is_writable(table, first))
        first++;
    while (first < end && is_writable(table, end - 1))
        end--;
    if (first == end || try_open(table, first, end, false))
        return;
    widen_to_writable(table, &first, &end);
    if (!try_open(table, first, end, false))
        try_open(table, 0, table->count, true);
}

void page_table_shrink(struct page_table *table, size_t count)
{
    if (count >= table->count)
        return;
    bool any_sealed = false;
    for (size_t page = count; page < table->count && !any_sealed; page++)
        any_sealed = !is_writable(table, page);
    if (any_sealed &&
        !protection_open(page_address(table, count), (table->count - count) * table->page_bytes,
                         mappings_change(table, count, table->count, true)))
        try_open(table, 0, table->count, true);

    for (size_t page = count; page < table->count; page++) {
        if (table->pages[page].image != NULL)
            pool_release_page(table->pages[page].image);
        page_set_remove(&table->writable, page);
        page_set_remove(&table->outdated, page);
        page_set_remove(&table->planned, page);
    }
    table->count = count;
    if (count == 0) {
        table->is_all_open = false;
        table->stray_balance = 0;
    }
}

void page_table_seal(struct page_table *table, size_t first, size_t end)
{
    INVARIANT(first < end && end <= table->count);
    long change = mappings_change(table, first, end, false);
    if (!protection_can_add_mappings(change))
        return;
    if (!protection_seal(page_address(table, first), (end - first) * table->page_bytes, change)) {
        /* The kernel changes one mapping whole or not at all, but may stop between two. */
        for (size_t page = first; page < end; page++)
            if (!is_writable(table, page)) {
                try_open(table, 0, table->count, true);
                break;
            }
        return;
    }
    FOR_EACH_PAGE_IN (page, &table->writable, first, end) {
        page_set_remove(&table->writable, page);
        page_table_drop_spare_image(table, page);
    }
}

void page_table_drop_spare_image(struct page_table *table, size_t page)
{
    struct page *entry = &table->pages[page];
    if (table->drops_spare_images && entry->versions == 0 && entry->image != NULL &&
        !is_writable(table, page) && !page_set_has(&table->outdated, page)) {
        pool_release_page(entry->image);
        entry->image = NULL;
    }
}

static bool fits_table(const struct page_set *set, size_t pages)
{
    size_t members = 0;
    FOR_EACH_PAGE_IN (page, set, 0, pages)
        members++;
    return members == set->members;
}

const char *page_table_flaw(const struct page_table *table)
{
    if (!fits_table(&table->writable, table->count) || !fits_table(&table->planned, table->count))
        return "each set counts its members, and they lie in the table";
    if (table->outdated.members != 0)
        return "no page is outdated between restores";
    for (size_t page = 0; page < table->count; page++) {
        const struct page *entry = &table->pages[page];
        if (entry->versions > table->checkpoints)
            return "a checkpoint holds at most one older image of a page";
        if ((entry->order > 0 || entry->stays_open) != page_set_has(&table->planned, page))
            return "just the pages that are grouped or stay open are planned";
        if (!is_writable(table, page) && entry->image != NULL &&
            memcmp(entry->image, page_address(table, page), table->page_bytes) != 0)
            return "a sealed page equals its image";
    }
    return NULL;
}
