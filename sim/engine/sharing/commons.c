/* Decides which pages stay open, and keeps the copies of them. */
#include "sim/engine/sharing/commons.h"

#include "base/machine.h"
#include "base/spin_lock.h"
#include "sim/engine/sharing/declared.h"
#include "sim/engine/sharing/imports.h"
#include "sim/engine/simulation.h"

#include <stdlib.h>

/* Beyond this many faults between two seals, protecting everything again is cheaper. */
enum { MOST_OPENED_PAGES = 32 };

/* Each is compared twice in every round. */
#define MOST_BYTES_KEPT_OPEN MIB

/* Farther from the main stack's end than this, the engine runs on another thread. */
#define LARGEST_STACK (256 * MIB)

extern void *__libc_stack_end;

struct commons commons;

static struct {
    struct ranges all;
    struct ranges open_pages;
    struct ranges kept_open;
    size_t kept_open_bytes;
    struct ranges unwatched; /* on the open pages */
    struct pointer_range stack;
    bool is_stack_reached;
    struct shadow fringe;
    struct shadow opened;
    size_t opened_pages;
    struct ranges opened_for_words;
    atomic_bool opened_lock;
    bool needs_survey;
} guarded;

static struct range pages_of(const void *start, size_t size)
{
    uintptr_t page = machine_page_bytes();
    return (struct range){(char *)((uintptr_t)start & -page),
                          (char *)round_up((uintptr_t)start + size, page)};
}

void commons_begin(void *frame)
{
    size_t above = (uintptr_t)__libc_stack_end - (uintptr_t)frame;
    guarded.stack = (struct pointer_range){(uintptr_t)frame, above < LARGEST_STACK ? above : 0};
    guarded.is_stack_reached =
        (uintptr_t)simulation.model.init_payload - (uintptr_t)frame < guarded.stack.size;
    ranges_release(&commons.tallies);
    ranges_release(&guarded.kept_open);
    guarded.kept_open_bytes = 0;
    commons.is_lifted = true;
}

/* ---- The survey ---- */

static void visit_commons_in(struct range pages, memory_visitor *visit)
{
    for (const struct range *part;
         pages.start < pages.end &&
         (part = ranges_find(&guarded.all, pages.start, range_bytes(&pages)));
         pages.start = part->end) {
        char *from = MAX_OF(part->start, pages.start);
        visit(from, (size_t)(MIN_OF(part->end, pages.end) - from), NULL);
    }
}

static void leave_pages_open(void *start, size_t size, void *unused)
{
    (void)unused;
    ranges_add(&guarded.open_pages, start, size);
    pagewarp_guard_leave_open(start, size);
}

static void leave_open(void *start, size_t size)
{
    visit_commons_in(pages_of(start, size), leave_pages_open);
}

static void let_through(void *start, size_t size, void *unused)
{
    (void)unused;
    leave_open(start, size);
    ranges_add(&guarded.unwatched, start, size);
}

static bool is_found(void *pointer, void *found)
{
    (void)pointer;
    *(bool *)found = true;
    return true;
}

static void look_for_stack(void *start, size_t size, void *unused)
{
    (void)unused;
    if (!guarded.is_stack_reached && guarded.stack.size > 0)
        pointers_visit_pages(start, size, guarded.stack, is_found, &guarded.is_stack_reached);
}

static void watch_unless_let_through(void *start, size_t size, void *unused)
{
    (void)unused;
    ranges_visit_gaps(&guarded.unwatched, start, size, shadow_add, &guarded.fringe);
}

static void watch_fringe(void)
{
    shadow_clear(&guarded.fringe);
    /* What was left open may have been unmapped since. */
    FOR_EACH_RANGE (open, &guarded.open_pages)
        visit_commons_in(*open, watch_unless_let_through);
    commons_visit_roots(look_for_stack, NULL);
    if (guarded.is_stack_reached)
        watch_unless_let_through((void *)guarded.stack.start, guarded.stack.size, NULL);
}

void commons_survey(void)
{
    commons_lift();
    imports_bind();
    ranges_release(&guarded.all);
    ranges_release(&guarded.unwatched);
    ranges_release(&commons.adopted);
    pagewarp_visit_commons(ranges_collect, &guarded.all);
    pagewarp_visit_adopted(NULL, ranges_collect, &commons.adopted);
    declared_follow_pointers();
    FOR_EACH_RANGE (range, &declared)
        let_through(range->start, range_bytes(range), NULL);
    FOR_EACH_RANGE (range, &commons.adopted)
        let_through(range->start, range_bytes(range), NULL);
    pagewarp_visit_kernel_buffers(let_through, NULL);
    FOR_EACH_RANGE (range, &guarded.kept_open)
        leave_open(range->start, range_bytes(range));
    watch_fringe();
    guarded.needs_survey = false;
}

void commons_visit_roots(memory_visitor *visit, void *argument)
{
    FOR_EACH_RANGE (range, &guarded.all)
        ranges_visit_gaps(&guarded.unwatched, range->start, range_bytes(range), visit, argument);
    if (guarded.is_stack_reached)
        visit((void *)guarded.stack.start, guarded.stack.size, argument);
}

void commons_call_for_survey(void)
{
    guarded.needs_survey = true;
}

bool commons_need_survey(void)
{
    return guarded.needs_survey || commons.is_lifted;
}

bool commons_keep_open(void *start, size_t size)
{
    struct range pages = pages_of(start, size);
    bool is_new = ranges_find(&guarded.kept_open, start, size) == NULL;
    if (is_new && guarded.kept_open_bytes >= MOST_BYTES_KEPT_OPEN)
        return false;
    if (is_new) {
        guarded.kept_open_bytes += range_bytes(&pages);
        guarded.needs_survey = true;
    }
    ranges_add(&guarded.kept_open, pages.start, range_bytes(&pages));
    return true;
}

void commons_tally(void *start, size_t size, void *unused)
{
    (void)unused;
    if (!imports_hold(start) && commons_keep_open(start, size))
        ranges_add(&commons.tallies, start, size);
}

/* ---- Sealing and opening ---- */

static void forget_opened(void)
{
    shadow_clear(&guarded.opened);
    guarded.opened_pages = 0;
    guarded.opened_for_words.count = 0;
}

bool commons_seal(void)
{
    if (commons_are_sealed())
        return true;
    forget_opened();
    commons.is_lifted = pagewarp_guard_seal() != 0;
    return !commons.is_lifted;
}

bool commons_are_sealed(void)
{
    return !commons.is_lifted && guarded.opened_pages == 0;
}

void commons_lift(void)
{
    commons.is_lifted = true;
    pagewarp_guard_lift();
}

bool commons_may_open(void)
{
    return guarded.opened_pages < MOST_OPENED_PAGES;
}

void commons_open(void *address)
{
    if (commons_may_open())
        shadow_add(pages_of(address, 1).start, machine_page_bytes(), &guarded.opened);
    else
        commons_lift();
    guarded.opened_pages++;
}

void commons_open_for_word(void *address)
{
    struct range page = pages_of(address, 1);
    char *word = (char *)((uintptr_t)address & -sizeof(long));
    spin_lock(&guarded.opened_lock);
    /* Two threads may fault at once, and a second copy could hold what the first is to catch. */
    if (ranges_find(&guarded.opened_for_words, word, 1) == NULL) {
        ranges_add(&guarded.opened_for_words, page.start, range_bytes(&page));
        guarded.opened_pages++;
        shadow_add(page.start, (size_t)(word - page.start), &guarded.opened);
        shadow_add(word + sizeof(long), (size_t)(page.end - word) - sizeof(long), &guarded.opened);
    }
    spin_unlock(&guarded.opened_lock);
}

bool commons_fringe_has_changed(void)
{
    return shadow_first_change(&guarded.fringe) != NULL;
}

void *commons_first_change(void)
{
    void *change = shadow_first_change(&guarded.fringe);
    return change != NULL ? change : shadow_first_change(&guarded.opened);
}

bool commons_accept(memory_visitor *visit)
{
    /* What the copies are of may have been unmapped. */
    if (commons.is_lifted)
        return true;
    bool any_changed = shadow_accept(&guarded.fringe, visit, NULL);
    return shadow_accept(&guarded.opened, visit, NULL) || any_changed;
}

bool commons_put_back(memory_visitor *visit)
{
    bool any_changed = shadow_put_back(&guarded.fringe, visit, NULL);
    return shadow_put_back(&guarded.opened, visit, NULL) || any_changed;
}

static void check_watched(void *start, size_t size, void *is_valid)
{
    bool is_on_stack = (uintptr_t)start - guarded.stack.start < guarded.stack.size;
    const struct range *open = ranges_find(&guarded.open_pages, start, size);
    bool is_open =
        open != NULL && open->start <= (char *)start && (char *)start + size <= open->end;
    *(bool *)is_valid &=
        (is_on_stack || is_open) && ranges_find(&guarded.unwatched, start, size) == NULL;
}

bool commons_are_valid(void)
{
    bool is_valid = (guarded.opened_pages > 0) || shadow_is_empty(&guarded.opened);
    shadow_visit(&guarded.fringe, check_watched, &is_valid);
    return is_valid;
}
