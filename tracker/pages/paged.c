/* Everything that the page modes do between two saves: faults, restoring and forgetting. */
#include "tracker/pages/paged.h"

#include "base/compiler.h"
#include "tracker/pages/mappings.h"
#include "tracker/pages/page_log.h"
#include "tracker/pages/planning.h"

static struct page_checkpoint *as_pages(pagewarp_checkpoint *checkpoint)
{
    return checkpoint == NULL || checkpoint->is_plain_copy ? NULL
                                                           : (struct page_checkpoint *)checkpoint;
}

void paged_restore(pagewarp_object *object, pagewarp_checkpoint *target)
{
    struct page_table *table = paged_table_of(object);
    if (table == NULL) {
        mode_full.restore(object, target);
        return;
    }
    page_table_lock(table);
    if (target->is_plain_copy) {
        page_table_shrink(table, 0);
        mode_full.restore(object, target);
    } else {
        size_t covered = round_up(target->extent, table->page_bytes);
        page_table_shrink(table, covered / table->page_bytes);
        page_log_write_back(table);
        heap_truncate(&object->heap, target->extent, covered);
    }
    page_table_unlock(table);
}

void paged_drop_newest(pagewarp_object *object, pagewarp_checkpoint *checkpoint)
{
    struct page_table *table = paged_table_of(object);
    if (checkpoint->is_plain_copy) {
        mode_full.drop_newest(object, checkpoint);
        return;
    }
    page_table_lock(table);
    page_log_retract(table, as_pages(checkpoint));
    page_table_unlock(table);
}

void paged_drop_oldest(pagewarp_object *object, pagewarp_checkpoint *checkpoint)
{
    struct page_table *table = paged_table_of(object);
    if (table != NULL) {
        page_table_lock(table);
        if (as_pages(checkpoint) != NULL)
            page_log_fold(table, as_pages(checkpoint));
        if (as_pages(checkpoint->newer) != NULL)
            page_log_fold(table, as_pages(checkpoint->newer));
        page_table_unlock(table);
    }
    if (checkpoint->is_plain_copy)
        mode_full.drop_oldest(object, checkpoint);
    else
        page_log_release(as_pages(checkpoint));
}

void paged_destroy(pagewarp_object *object)
{
    if (paged_table_of(object) != NULL)
        page_table_destroy(paged_table_of(object));
    object->tracking = NULL;
}

bool paged_protect_again(pagewarp_object *object)
{
    const struct page_table *table = paged_table_of(object);
    for (size_t first = 0, end; table != NULL && first < table->count; first = end + 1) {
        end = MIN_OF(page_set_next(&table->writable, first), table->count);
        if (end > first &&
            !mappings_seal(page_address(table, first), (end - first) * table->page_bytes, 0))
            return false;
    }
    return true;
}

void paged_will_write(pagewarp_object *object, void *start, size_t size)
{
    struct page_table *table = paged_table_of(object);
    if (table == NULL)
        return;
    page_table_lock(table);
    size_t first = page_holding(table, start);
    size_t end = MIN_OF(page_holding(table, (char *)start + size - 1) + 1, table->count);
    for (size_t page = first; page < end; page++)
        table->pages[page].announced = true;
    if (first < end)
        page_table_open(table, first, end);
    page_table_unlock(table);
}

bool paged_on_fault(pagewarp_object *object, void *address)
{
    struct page_table *table = paged_table_of(object);
    if (table == NULL)
        return false;
    page_table_lock(table);
    size_t page = page_holding(table, address);
    bool was_sealed = page < table->count && !page_set_has(&table->writable, page);
    if (was_sealed) {
        size_t group_pages = (size_t)1 << table->pages[page].order;
        size_t first = page & ~(group_pages - 1);
        size_t end = MIN_OF(first + group_pages, table->count);
        table->pages[page].faulted = true;
        if (table->model.may_leave_open)
            planning_widen_fault(table, &table->model, &first, &end);
        page_table_open(table, first, end);
    }
    page_table_unlock(table);
    return was_sealed;
}

bool paged_visit_pages(pagewarp_object *object, page_run_visitor *visit, void *argument)
{
    const struct page_table *table = paged_table_of(object);
    if (table == NULL || table->count == 0)
        return false;
    planning_visit(table, visit, argument);
    return true;
}
