#include "sim/engine/sharing/commons.h"

#include "base/machine.h"
#include "sim/engine/list.h"
#include "sim/engine/run.h"
#include "sim/sharing/names.h"

#include <stdlib.h>

/* The section in which the linker's script gives each variable pages of its own. */
#define APART_SECTION ".bss.apart"

/* Beyond this many faults between two seals, protecting everything again is cheaper. */
enum { MOST_WRITTEN_PAGES = 32 };

/* A result that events read this often is made readable again, in case it is seldom written, as a
 * flag is. If it is written again, the next try waits twice as long. */
enum { FIRST_PATIENCE = 8 };

struct result {
    struct range memory;
    uint64_t patience;
    uint64_t reads; /* since it was closed */
    bool is_closed;
};

static struct {
    struct ranges all;
    struct ranges named;    /* in PAGEWARP_SHARED */
    struct ranges declared; /* those, and the blocks that they point to */
    struct ranges adopted;
    struct ranges shared; /* from pagewarp_shared_alloc */
    struct ranges hidden; /* words */
    struct list results;
    struct ranges formats; /* these two are pages */
    struct ranges never_open;
} known;

/* All but the shadow are pages. */
static struct {
    bool is_due;
    struct ranges closed;
    struct ranges open;
    struct ranges open_to_calls;
    struct ranges closed_to_calls;
    bool is_set_for_calls;
    struct shadow compared;
} plan;

/* Since the last seal. */
static struct {
    bool any_read;
    struct ranges pages;
    size_t count;
    struct shadow copies;
    struct list by_call; /* addresses, until the call ends */
    struct ranges conflict_pages;
    struct shadow conflict_copies;
} written;

static void add_pages(struct ranges *set, const void *start, size_t size)
{
    struct range pages = range_of_pages(start, size);
    ranges_visit_within(&known.all, pages, ranges_collect, set);
}

bool commons_begin(const char *declared_names)
{
    struct ranges libraries = {0};
    while (known.results.count > 0)
        free(known.results.items[--known.results.count]);
    known.named.count = known.formats.count = known.never_open.count = 0;
    bool are_known = names_resolve_shared(declared_names, &known.named, &libraries);
    ranges_release(&libraries);
    return are_known;
}

/* ---- The survey ---- */

static void find_declared(void)
{
    known.declared.count = 0;
    ranges_add_all(&known.declared, &known.named);
    FOR_EACH_RANGE (range, &known.named) {
        void **word = (void **)round_up((uintptr_t)range->start, sizeof *word);
        for (struct pagewarp_chunk chunk; (char *)(word + 1) <= range->end; word++)
            if (pagewarp_find_chunk(*word, &chunk) && chunk.object == NULL)
                ranges_add(&known.declared, chunk.start, chunk.size);
    }
}

bool commons_seal(void)
{
    if (pagewarp_guard_seal() != 0)
        return false;
    known.all.count = known.adopted.count = known.shared.count = known.hidden.count = 0;
    pagewarp_visit_commons(ranges_collect, &known.all);
    pagewarp_visit_adopted(NULL, ranges_collect, &known.adopted);
    pagewarp_visit_shared_allocations(ranges_collect, &known.shared);
    find_declared();
    plan.is_due = true;
    return true;
}

void commons_visit_roots(memory_visitor *visit, void *argument)
{
    struct ranges roots = {0};
    ranges_add_all(&roots, &known.all);
    ranges_remove_all(&roots, &known.adopted);
    ranges_remove_all(&roots, &known.declared);
    FOR_EACH_RANGE (range, &roots)
        visit(range->start, range_bytes(range), argument);
    ranges_release(&roots);
}

void commons_hide(const void *holder)
{
    ranges_add(&known.hidden, holder, sizeof holder);
}

/* ---- Which pages may be open ---- */

/* Chunks that are set aside for a site have none yet. */
static bool has_one_site(struct range page, const void *site)
{
    struct pagewarp_chunk chunk;
    for (const char *at = page.start; at < page.end;) {
        bool is_live = pagewarp_find_chunk(at, &chunk) && chunk.start != NULL;
        const void *other = is_live ? pagewarp_allocation_site(chunk.start) : NULL;
        if (other != NULL && other != site)
            return false;
        at = is_live ? MAX_OF((char *)chunk.start + chunk.size, at) + sizeof site
                     : at + sizeof(max_align_t);
    }
    return true;
}

/* What a vouched address belongs to. Finding that reads the program's file, so it is kept. */
struct surroundings {
    struct named_memory memory;
    struct range extent; /* of a variable that has a symbol */
    struct range apart;
};

/* The part of the page that holds anything; empty if another variable may lie there too. */
static struct range part_in_use(const char *vouched, struct surroundings *around)
{
    struct range page = range_of_pages(vouched, 1);
    const struct found_symbol *symbol = &around->memory.symbol;
    if (!range_holds(around->extent, vouched)) {
        names_identify(vouched, &around->memory);
        bool is_named = around->memory.kind == MEMORY_VARIABLE && symbol->name[0] != '\0';
        around->extent =
            (struct range){symbol->start, symbol->start + (is_named ? symbol->size : 0)};
    }
    if (around->memory.kind == MEMORY_COMMON_HEAP && !has_one_site(page, around->memory.site))
        return (struct range){0};
    if (around->memory.kind != MEMORY_VARIABLE ||
        (around->extent.start <= page.start && page.end <= around->extent.end))
        return page;
    if (!range_holds(around->apart, vouched))
        around->apart = symbols_find_section(vouched, APART_SECTION);
    if (!range_holds(around->apart, vouched))
        return (struct range){0};
    if (range_bytes(&around->extent) == 0)
        return page;
    return (struct range){MAX_OF(page.start, around->extent.start),
                          MIN_OF(page.end, around->extent.end)};
}

static void judge_edge(const struct ranges *vouched, const char *address,
                       struct surroundings *around, struct ranges *compared)
{
    struct range page = range_of_pages(address, 1);
    if (ranges_hold(vouched, page.start, range_bytes(&page)) ||
        ranges_find(compared, page.start, range_bytes(&page)) != NULL ||
        ranges_find(&plan.open, address, 1) == NULL)
        return;
    struct range part = part_in_use(address, around);
    if (range_bytes(&part) == 0)
        ranges_remove(&plan.open, page.start, range_bytes(&page));
    ranges_visit_gaps(vouched, part.start, range_bytes(&part), ranges_collect, compared);
}

static void choose_open_pages(struct ranges *compared)
{
    struct ranges vouched = {0};
    ranges_add_all(&vouched, &known.adopted);
    ranges_add_all(&vouched, &known.declared);
    ranges_add_all(&vouched, &known.shared);
    FOR_EACH_RANGE (range, &vouched)
        add_pages(&plan.open, range->start, range_bytes(range));
    FOR_EACH_RANGE (range, &known.formats)
        add_pages(&plan.open, range->start, range_bytes(range));
    ranges_remove_all(&plan.open, &plan.closed);
    ranges_remove_all(&plan.open, &known.never_open);
    struct surroundings around = {0};
    FOR_EACH_RANGE (range, &vouched) {
        judge_edge(&vouched, range->start, &around, compared);
        judge_edge(&vouched, range->end - 1, &around, compared);
    }
    FOR_EACH_RANGE (range, &known.formats)
        ranges_visit_within(&plan.open, *range, ranges_collect, compared);
    ranges_remove_all(compared, &vouched);
    ranges_release(&vouched);
}

/* ---- The plan ---- */

static bool protect(const struct ranges *pages, enum pagewarp_protection protection)
{
    FOR_EACH_RANGE (range, pages)
        if (pagewarp_guard_protect(range->start, range_bytes(range), protection) != 0)
            return false;
    return true;
}

static void choose_closed_pages(void)
{
    FOR_EACH_RANGE (range, &known.hidden)
        add_pages(&plan.closed, range->start, range_bytes(range));
    for (size_t index = 0; index < known.results.count; index++) {
        const struct result *result = known.results.items[index];
        if (result->is_closed)
            add_pages(&plan.open_to_calls, result->memory.start, range_bytes(&result->memory));
    }
    ranges_remove_all(&plan.open_to_calls, &plan.closed);
    ranges_add_all(&plan.closed, &plan.open_to_calls);
}

/* A call may use what PAGEWARP_SHARED names, where nothing else lies beside it. */
static void choose_closed_to_calls(const struct ranges *compared)
{
    struct ranges pages = {0};
    const struct ranges *kinds[] = {&known.adopted, &known.shared, compared};
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++)
        FOR_EACH_RANGE (range, kinds[kind])
            add_pages(&pages, range->start, range_bytes(range));
    FOR_EACH_RANGE (range, &pages)
        ranges_visit_within(&plan.open, *range, ranges_collect, &plan.closed_to_calls);
    ranges_release(&pages);
}

static void forget_plan(void)
{
    plan.closed.count = plan.open.count = 0;
    plan.open_to_calls.count = plan.closed_to_calls.count = 0;
    plan.is_set_for_calls = false;
    shadow_clear(&plan.compared);
}

bool commons_need_plan(void)
{
    return plan.is_due;
}

bool commons_plan(void)
{
    plan.is_due = false;
    if (!protect(&plan.closed, PAGEWARP_READ_ONLY) || !protect(&plan.open, PAGEWARP_READ_ONLY))
        return false;
    forget_plan();
    struct ranges compared = {0};
    choose_closed_pages();
    choose_open_pages(&compared);
    choose_closed_to_calls(&compared);
    shadow_add_all(&plan.compared, &compared);
    ranges_release(&compared);
    return protect(&plan.open, PAGEWARP_OPEN) && protect(&plan.closed, PAGEWARP_CLOSED);
}

static void forget_written(void)
{
    written.any_read = false;
    written.pages.count = written.count = 0;
    shadow_clear(&written.copies);
}

void commons_lift(void)
{
    pagewarp_guard_lift();
    forget_plan();
    forget_written();
    written.by_call.count = 0;
}

bool commons_are_sealed(void)
{
    return !written.any_read && written.count == 0;
}

bool commons_reseal(void)
{
    if (commons_are_sealed())
        return true;
    forget_written();
    return pagewarp_guard_seal() == 0;
}

/* ---- What is where ---- */

bool commons_are_partly_closed(void)
{
    return plan.closed.count > 0;
}

/* Memory outside the commons, such as a thread's stack, is never protected. */
bool commons_is_open(const void *start, size_t size)
{
    return ranges_hold(&plan.open, start, size) || ranges_find(&known.all, start, size) == NULL;
}

const struct ranges *commons_declared(void)
{
    return &known.named;
}

const void *commons_hidden_word_in(const void *start, size_t size)
{
    const struct range *words = ranges_find(&known.hidden, start, size);
    return words == NULL ? NULL : MAX_OF(words->start, (const char *)start);
}

const void *commons_hidden_word_near(const void *address)
{
    struct range page = range_of_pages(address, 1);
    return commons_hidden_word_in(page.start, range_bytes(&page));
}

/* ---- Results ---- */

static struct result *result_near(const void *address)
{
    struct result *near = NULL;
    for (size_t index = 0; index < known.results.count; index++) {
        struct result *result = known.results.items[index];
        if (range_holds(result->memory, address))
            return result;
        if (result->is_closed &&
            range_holds(range_of_pages(result->memory.start, range_bytes(&result->memory)),
                        address))
            near = result;
    }
    return near;
}

const void *commons_note_result_read(const void *address)
{
    struct result *result = result_near(address);
    if (result == NULL)
        return NULL;
    if (result->is_closed && ++result->reads >= result->patience) {
        result->is_closed = false;
        result->patience *= 2;
        plan.is_due = true;
    }
    return range_holds(result->memory, address) ? address : result->memory.start;
}

/* The whole variable or chunk, since the next call may write another part of it. */
static void note_result(void *address, size_t size, void *unused)
{
    (void)size, (void)unused;
    struct result *result = result_near(address);
    if (result == NULL || !range_holds(result->memory, address)) {
        struct named_memory memory;
        names_identify(address, &memory);
        if (memory.symbol.kind == SYMBOL_IMPORTS || pagewarp_is_stream_format(address))
            return;
        char *start = memory.symbol.start;
        result = must_allocate(1, sizeof *result, "a list of results");
        result->memory = memory.symbol.size > 0 && memory.kind != MEMORY_ELSEWHERE
                             ? (struct range){start, start + memory.symbol.size}
                             : range_of_pages(address, 1);
        result->patience = FIRST_PATIENCE;
        list_add(&known.results, result);
    }
    if (!result->is_closed)
        result->reads = 0;
    plan.is_due |= !result->is_closed;
    result->is_closed = true;
}

bool commons_accept_results(void)
{
    for (; written.by_call.count > 0; written.by_call.count--)
        note_result(written.by_call.items[written.by_call.count - 1], 1, NULL);
    return commons_accept(note_result);
}

bool commons_begin_calls(void)
{
    bool was_set = plan.is_set_for_calls;
    plan.is_set_for_calls = true;
    return commons_reseal() && (was_set || (protect(&plan.closed_to_calls, PAGEWARP_CLOSED) &&
                                            protect(&plan.open_to_calls, PAGEWARP_OPEN)));
}

bool commons_end_calls(void)
{
    bool was_set = plan.is_set_for_calls;
    plan.is_set_for_calls = false;
    return !was_set || (protect(&plan.closed_to_calls, PAGEWARP_OPEN) &&
                        protect(&plan.open_to_calls, PAGEWARP_CLOSED));
}

bool commons_learn_from_call(const struct pagewarp_access *access)
{
    if (access->kind == PAGEWARP_TOUCHES_COMMONS) {
        bool is_result = ranges_find(&known.shared, access->address, 1) != NULL &&
                         commons_hidden_word_near(access->address) == NULL;
        /* In turn the page is open again, and the call will not fault there. */
        if (is_result)
            list_add(&written.by_call, access->address);
        return is_result;
    }
    if (access->kind == PAGEWARP_WRITES_COMMONS)
        return !pagewarp_is_stream_format(access->address);
    return access->kind != PAGEWARP_WRITES_FROZEN;
}

/* ---- Accesses at the present ---- */

void commons_note_read(void)
{
    written.any_read = true;
}

bool commons_open(void *address, bool is_by_call)
{
    struct range page = range_of_pages(address, 1);
    if (is_by_call)
        list_add(&written.by_call, address);
    if (ranges_find(&written.pages, address, 1) != NULL)
        return true;
    ranges_add(&written.pages, page.start, range_bytes(&page));
    shadow_add(page.start, range_bytes(&page), &written.copies);
    return ++written.count <= MOST_WRITTEN_PAGES;
}

bool commons_accept(memory_visitor *visit)
{
    (void)shadow_accept(&written.copies, visit, NULL);
    return shadow_accept(&plan.compared, visit, NULL) || written.count > 0;
}

void commons_visit_written(memory_visitor *visit)
{
    shadow_visit(&written.copies, visit, NULL);
    shadow_visit(&plan.compared, visit, NULL);
}

/* The linker's script puts the program's own variables ahead of its copy of std::cout. */
bool commons_open_for_format(const void *address)
{
    struct found_symbol symbol;
    struct range apart = symbols_find_section(address, APART_SECTION);
    bool is_in_program = symbols_find(address, &symbol) && symbol.module[0] == '\0';
    if (ranges_find(&known.never_open, address, 1) != NULL ||
        (is_in_program && (apart.start == NULL || (const char *)address < apart.start)))
        return false;
    add_pages(&known.formats, address, 1);
    plan.is_due = true;
    return true;
}

/* ---- Conflicts ---- */

void commons_copy_in_conflict(void *start, size_t size, void *unused)
{
    (void)unused;
    /* Two threads may fault at once, and a second copy could hold what the first is to undo. */
    ranges_visit_gaps(&written.conflict_pages, start, size, shadow_add, &written.conflict_copies);
    ranges_add(&written.conflict_pages, start, size);
}

void commons_open_in_conflict(void *address, bool keeps_word)
{
    struct range page = range_of_pages(address, 1);
    if (keeps_word)
        ranges_add(&written.conflict_pages, (void *)((uintptr_t)address & -sizeof(long)),
                   sizeof(long));
    commons_copy_in_conflict(page.start, range_bytes(&page), NULL);
}

bool commons_have_changed(void)
{
    return shadow_first_change(&plan.compared) != NULL;
}

static void never_open_again(void *start, size_t size, void *unused)
{
    (void)unused;
    add_pages(&known.never_open, start, size);
    plan.is_due = true;
}

void commons_put_back(bool is_lifted)
{
    (void)shadow_put_back(&written.conflict_copies, NULL, NULL);
    shadow_clear(&written.conflict_copies);
    written.conflict_pages.count = 0;
    written.any_read = true;
    if (!is_lifted)
        (void)shadow_put_back(&plan.compared, never_open_again, NULL);
}
