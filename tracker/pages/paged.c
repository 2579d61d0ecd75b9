/* Everything that the page modes do between two saves: faults, restoring and forgetting. */
#include "tracker/pages/paged.h"

#include "base/invariant.h"
#include "tracker/pages/page_log.h"
#include "tracker/pages/planning.h"
#include "tracker/pages/protection.h"
#include "tracker/pages/strays.h"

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
    size_t covered = round_up(target->extent, table->page_bytes);
    page_table_shrink(table, table->checkpoints > 0 ? covered / table->page_bytes : 0);
    if (target->is_plain_copy) {
        page_log_open_all(table);
        mode_full.restore(object, target);
    } else {
        page_log_write_back(table, as_pages(target));
        heap_truncate(&object->heap, target->extent, covered);
    }
    INVARIANT(page_table_flaw(table) == NULL);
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
    struct page_checkpoint *pages = as_pages(checkpoint);
    struct page_checkpoint *newer = as_pages(checkpoint->newer);
    bool is_last = checkpoint->newer == NULL;
    if (pages == NULL)
        mode_full.drop_oldest(object, checkpoint);
    if (pages == NULL && newer == NULL)
        return;
    page_table_lock(table);
    if (newer != NULL)
        page_log_fold(table, newer);
    if (pages != NULL) {
        page_log_fold(table, pages);
        page_log_release(table, pages);
    }
    /* Plain copies have taken over, and the images would only take room. */
    if (table->checkpoints == 0 && !is_last)
        page_table_shrink(table, 0);
    page_table_unlock(table);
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
            !protection_seal(page_address(table, first), (end - first) * table->page_bytes, 0))
            return false;
    }
    return true;
}

/* With no checkpoint, the protection only waits for the next save. A few writes may be those of a
 * hot zone that has moved; at more, all of it is lifted, which costs about as much as these have.
 */
static bool lifts_protection(const pagewarp_object *object, struct page_table *table, size_t writes)
{
    enum { MOST_FAULTS_WITHOUT_A_CHECKPOINT = 8 };
    if (object->newest != NULL || table->checkpoints > 0 ||
        table->faults + writes <= MOST_FAULTS_WITHOUT_A_CHECKPOINT)
        return false;
    page_table_shrink(table, 0);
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
    size_t sealed = 0;
    for (size_t page = first; page < end; page++) {
        table->pages[page].announced = true;
        sealed += !page_set_has(&table->writable, page);
    }
    if (sealed > 0 && !lifts_protection(object, table, sealed)) {
        page_table_open(table, first, end);
        table->faults += object->newest == NULL;
    }
    page_table_unlock(table);
}

static void open_for_fault(struct page_table *table, size_t page)
{
    unsigned order = table->pages[page].order;
    size_t first = page >> order << order;
    size_t end = MIN_OF(first + ((size_t)1 << order), table->count);
    table->pages[page].faulted = true;
    /* A longer interval would save this fault only if the next one writes the group too. */
    table->surcharge += cost_of_guarding(
        &table->model, counting_tree_share(&table->tree, first, order), end - first);
    if (table->model.may_leave_open)
        planning_widen_fault(table, &first, &end);
    if (table->model.may_leave_open && strays_note_fault(table, end - first)) {
        first = 0;
        end = table->count;
    }
    table->faults++;
    page_table_open(table, first, end);
}

bool paged_on_fault(pagewarp_object *object, void *address)
{
    struct page_table *table = paged_table_of(object);
    if (table == NULL)
        return false;
    page_table_lock(table);
    size_t page = page_holding(table, address);
    bool was_sealed = page < table->count && !page_set_has(&table->writable, page);
    if (was_sealed && !lifts_protection(object, table, 1))
        open_for_fault(table, page);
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
