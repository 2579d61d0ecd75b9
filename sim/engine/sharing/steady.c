/* A restore could hide a change from the comparing, so the library watches those. */
#include "sim/engine/sharing/steady.h"

#include "base/compiler.h"
#include "base/machine.h"
#include "base/spin_lock.h"
#include "sim/engine/preloaded.h"

#include <string.h>

/* Comparing less than this in each round costs less than freezing it in each stint. */
#define SMALLEST_FROZEN (128 * KIB)

static struct {
    struct shadow watch;
    struct ranges frozen;
    bool may_freeze;
    bool was_thawed;
    atomic_bool lock;
} steady;

void steady_begin(void)
{
    steady.may_freeze = true;
}

static void freeze_if_large(const struct range *range)
{
    uintptr_t page = machine_page_bytes();
    char *start = (char *)round_up((uintptr_t)range->start, page);
    char *end = (char *)((uintptr_t)range->end & -page);
    if (steady.may_freeze && start + SMALLEST_FROZEN <= end &&
        pagewarp_freeze(start, (size_t)(end - start)) == 0)
        ranges_add(&steady.frozen, start, (size_t)(end - start));
}

void steady_watch(const struct ranges *memory)
{
    pagewarp_thaw();
    pagewarp_watch_restores(NULL, 0);
    ranges_release(&steady.frozen);
    shadow_clear(&steady.watch);
    steady.was_thawed = false;
    if (memory == NULL)
        return;
    FOR_EACH_RANGE (range, memory) {
        pagewarp_watch_restores(range->start, range_bytes(range));
        freeze_if_large(range);
        ranges_visit_gaps(&steady.frozen, range->start, range_bytes(range), shadow_add,
                          &steady.watch);
    }
}

void steady_note_thaw(void)
{
    steady.was_thawed = true;
    steady.frozen.count = 0;
}

void steady_copy_frozen(void)
{
    spin_lock(&steady.lock);
    shadow_add_all(&steady.watch, &steady.frozen);
    steady.frozen.count = 0;
    steady.may_freeze = false;
    spin_unlock(&steady.lock);
}

void *steady_first_change(void)
{
    return shadow_first_change(&steady.watch);
}

bool steady_accept(memory_visitor *visit)
{
    if (!shadow_is_empty(&steady.watch))
        (void)pagewarp_isolate(NULL);
    return shadow_accept(&steady.watch, visit, NULL) || steady.was_thawed;
}

void steady_put_back(void)
{
    (void)shadow_put_back(&steady.watch, NULL, NULL);
}

bool steady_covers(const struct ranges *memory)
{
    struct ranges covered = {0};
    shadow_visit(&steady.watch, ranges_collect, &covered);
    FOR_EACH_RANGE (range, &steady.frozen)
        ranges_add(&covered, range->start, range_bytes(range));
    bool are_same = covered.count == memory->count &&
                    (covered.count == 0 || memcmp(covered.items, memory->items,
                                                  covered.count * sizeof *covered.items) == 0);
    ranges_release(&covered);
    return are_same;
}
