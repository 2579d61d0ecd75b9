#include "sim/engine/sharing/escapes.h"

#include "base/digest.h"
#include "sim/engine/execution.h"
#include "sim/engine/list.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/thread_locals.h"

#include <stdlib.h>

/* Chunks of one size are mostly of one kind, so they are judged together. A cache that its owner
 * fills once or twice stays read-only. After more writes than the list holds, nothing does. */
enum { WRITES_OF_A_SIZE = 3, MOST_WRITES = 32 };

/* Each costs two of the kernel's mappings. */
enum { MOST_FROZEN_RANGES = 8192 };

/* Stops for dangerous pointers before the first doubt; each further one waits twice as long. */
enum { FIRST_PATIENCE = 64 };

/* Of the address of an array that counts from 1. */
enum { LARGEST_OFFSET = 16 };

enum kind {
    READ_ONLY,
    CHANGING, /* or it leads to a chunk of the same owner's that is; safe for that owner */
    LEADS_ON  /* to another object's changing memory; safe for nobody */
};

struct chunk {
    char *start;
    size_t size;
    pagewarp_object *owner; /* NULL for a stack or thread-local storage */
    const void *root;       /* the word outside through which it was first reached */
    enum kind kind;
};

enum { IN_CHUNK = UINT32_MAX - 3, IN_THREAD, IN_READ_ONLY, IN_COMMONS };

struct pointer {
    const void *holder;
    uint32_t place; /* an object's number, or one of the above */
    union {
        void *value; /* until it is followed */
        struct chunk *to;
    };
    struct chunk *from;
    bool is_derived; /* from the holder's value, which may mean a neighbouring chunk */
};

struct pointers {
    struct pointer *items;
    size_t count;
    size_t capacity;
    size_t searched_bytes;
};

/* What lasts from one search to the next. */
static struct {
    bool searches;
    size_t written_sizes[MOST_WRITES];
    size_t writes;
    uint64_t cost;
    uint64_t patience;
} learnt;

/* What the last search has found. */
static struct {
    struct pointer_range range;
    size_t object_bytes;
    struct list chunks;
    struct ranges read_only;
    struct ranges frozen; /* their pages */
    struct ranges leading_on;
    struct list held;   /* slots */
    const void *holder; /* in the first of them */
    bool holds_all;
    const void *adopted; /* some that is not open */
    struct list waiting; /* slots with must_wait */
} found;

/* During a search. */
static struct {
    struct chunk **table; /* by their starts; at most half full */
    size_t slots;
    struct pointers pointers;
    struct pointers *by_worker;
    uint32_t workers;
} search;

void escapes_begin(bool searches)
{
    memset(&learnt, 0, sizeof learnt);
    learnt.searches = searches;
    learnt.patience = FIRST_PATIENCE;
    found.waiting.count = 0;
}

static void add_pointer(struct pointers *list, struct pointer pointer)
{
    if (list->count == list->capacity) {
        list->capacity = 2 * list->capacity + 64;
        list->items = must_have(reallocarray(list->items, list->capacity, sizeof pointer),
                                "a list of the pointers between objects");
    }
    list->items[list->count++] = pointer;
}

/* ---- Addresses ---- */

struct pointer_range escapes_range(void)
{
    return found.range;
}

size_t escapes_sparseness(void)
{
    void *start;
    size_t size;
    pagewarp_get_address_range(&start, &size);
    return size / MAX_OF(found.object_bytes, 1);
}

static struct pointer_range widen(struct pointer_range range, uintptr_t low, uintptr_t high)
{
    uintptr_t start = MIN_OF(range.start, low);
    return (struct pointer_range){start, MAX_OF(range.start + range.size, high) - start};
}

struct pointer_range escapes_widen_by_stacks(struct pointer_range range)
{
    uintptr_t high = execution_stacks.high;
    return high == 0 ? range : widen(range, execution_stacks.low, high);
}

static void widen_by_block(void *start, size_t size, void *unused)
{
    (void)unused;
    found.range = widen(found.range, (uintptr_t)start, (uintptr_t)start + size);
}

/* Whether the address is in thread-local storage, or on the stack of another object's process. */
static bool is_dangerous_outside_objects(const void *address, uint32_t object)
{
    uint32_t owner;
    return thread_locals_hold(address) ||
           (execution_stacks.high != 0 && execution_stacks.find_owner(address, &owner) &&
            owner != object);
}

/* String functions read whole aligned vectors, which may start a little before a chunk. */
bool escapes_is_read_only(const void *address)
{
    const void *vector = (void *)((uintptr_t)address & -(uintptr_t)CACHE_LINE);
    return ranges_find(&found.read_only, vector, CACHE_LINE) != NULL;
}

enum danger escapes_judge(const void *address, uint32_t object)
{
    const pagewarp_object *owner = pagewarp_object_at(address);
    if (owner == NULL)
        return is_dangerous_outside_objects(address, object) ? DANGER_OTHER : DANGER_NONE;
    if (owner == simulation.slots[object].memory)
        return ranges_find(&found.leading_on, address, 1) != NULL ? DANGER_OTHER : DANGER_NONE;
    return ranges_find(&found.read_only, address, 1) != NULL ? DANGER_NONE : DANGER_OTHER_OBJECT;
}

/* A pointer to freed memory may not be used, but one just past a chunk's end may. */
static bool find_live(const char *address, struct pagewarp_chunk *chunk)
{
    return pagewarp_object_at(address) != NULL &&
           ((pagewarp_find_chunk(address, chunk) && chunk->start != NULL) ||
            (pagewarp_find_chunk(address - 1, chunk) && chunk->start != NULL));
}

static bool is_in_freed_memory(const void *holder)
{
    struct pagewarp_chunk chunk;
    return pagewarp_find_chunk(holder, &chunk) && chunk.start == NULL;
}

/* ---- Collecting pointers ---- */

struct scan {
    struct pointers *pointers;
    uint32_t place;
    struct chunk *from;
    struct pointer_range piece; /* of the object that is being searched */
};

static bool keep_pointer(const void *holder, void *value, void *argument)
{
    const struct scan *scan = argument;
    bool is_in_object = scan->place < IN_CHUNK;
    if (is_in_object && (uintptr_t)value - scan->piece.start < scan->piece.size &&
        found.leading_on.count == 0)
        return false;
    /* Each worker gets such a word pointed at its own storage. */
    if (scan->place == IN_THREAD && (uintptr_t)holder % sizeof holder == 0 &&
        thread_locals_hold(value))
        return false;
    bool may_matter = is_in_object ? escapes_judge(value, scan->place) != DANGER_NONE
                                   : pagewarp_object_at(value) != NULL ||
                                         is_dangerous_outside_objects(value, IN_COMMONS);
    if (may_matter && (pagewarp_object_at(value) == NULL || escapes_may_be_address(value)))
        add_pointer(scan->pointers,
                    (struct pointer){holder, scan->place, {value}, scan->from, false});
    return false;
}

static void scan_memory(void *start, size_t size, void *argument)
{
    struct scan *scan = argument;
    scan->piece = (struct pointer_range){(uintptr_t)start, size};
    scan->pointers->searched_bytes += size;
    pointers_find(start, size, escapes_widen_by_stacks(found.range),
                  scan->place >= IN_READ_ONLY ? POINTERS_IN_ANY_MAPPING : POINTERS_IN_HEAP,
                  keep_pointer, scan);
}

/* The stack of a mobile process gets stand-ins for them whenever it runs; see payloads.h. */
static void drop_those_of_mobile_processes(void *processes, struct pointers *pointers, size_t first)
{
    struct ranges stacks = {0};
    execution_stacks.visit_mobile(processes, ranges_collect, &stacks);
    size_t kept = first;
    for (size_t index = first; index < pointers->count; index++)
        if (ranges_find(&stacks, pointers->items[index].holder, 1) == NULL ||
            pagewarp_object_at(pointers->items[index].value) == NULL)
            pointers->items[kept++] = pointers->items[index];
    pointers->count = kept;
    ranges_release(&stacks);
}

static void scan_object(uint32_t object, struct pointers *pointers)
{
    struct object_slot *slot = &simulation.slots[object];
    struct scan scan = {.pointers = pointers, .place = object};
    size_t first = pointers->count;
    execution_before_save(&slot->vars);
    scan_memory((void *)&slot->vars.state, sizeof slot->vars.state, &scan);
    pagewarp_visit_memory(slot->memory, scan_memory, &scan);
    if (slot->vars.processes != NULL && pointers->count > first)
        drop_those_of_mobile_processes(slot->vars.processes, pointers, first);
}

static void scan_share_of_objects(uint32_t worker)
{
    uint64_t objects = simulation.model.objects;
    for (uint64_t object = objects * worker / search.workers;
         object < objects * (worker + 1) / search.workers; object++)
        scan_object((uint32_t)object, &search.by_worker[worker]);
}

static void scan_objects(void (*run_on_all)(void (*job)(uint32_t worker)), uint32_t workers)
{
    search.workers = workers;
    search.by_worker = must_allocate(workers, sizeof *search.by_worker, "the workers");
    run_on_all(scan_share_of_objects);
    for (struct pointers *list = search.by_worker; list < search.by_worker + workers; list++) {
        for (size_t index = 0; index < list->count; index++)
            add_pointer(&search.pointers, list->items[index]);
        found.object_bytes += list->searched_bytes;
        free(list->items);
    }
    free(search.by_worker);
}

/* ---- Following them ---- */

static struct chunk **slot_for(const void *start)
{
    size_t index = digest_word(0, (uintptr_t)start) % search.slots;
    while (search.table[index] != NULL && search.table[index]->start != start)
        index = (index + 1) % search.slots;
    return &search.table[index];
}

static void make_room_for_chunk(void)
{
    if (2 * (found.chunks.count + 1) < search.slots)
        return;
    free((void *)search.table);
    search.slots = 4 * found.chunks.count + 61;
    search.table = must_allocate(search.slots, sizeof(struct chunk *), "a table of shared chunks");
    for (size_t index = 0; index < found.chunks.count; index++)
        *slot_for(((struct chunk *)found.chunks.items[index])->start) = found.chunks.items[index];
}

static bool is_state(const struct pagewarp_chunk *chunk)
{
    const void *state =
        simulation.slots[chunk->object_number % simulation.model.objects].vars.state;
    return (uintptr_t)state - (uintptr_t)chunk->start < chunk->size;
}

/* What is first reached through its owner's changing memory is most likely more of the same. */
static bool is_expected_to_change(const struct pagewarp_chunk *chunk, const struct chunk *from)
{
    size_t writes = 0;
    for (size_t index = 0; index < learnt.writes; index++)
        writes += learnt.written_sizes[index] == chunk->size;
    return is_state(chunk) || !pagewarp_is_worth_freezing(chunk->start) ||
           writes >= WRITES_OF_A_SIZE || learnt.writes == MOST_WRITES ||
           (from != NULL && from->kind != READ_ONLY && from->owner == chunk->object);
}

/* The start of one chunk is also the end of the one before, and an array that counts from 1 is
 * known by an address a little before its start. */
static void add_neighbour(struct pointer pointer)
{
    struct pagewarp_chunk own = {0};
    struct pagewarp_chunk other;
    if (pointer.is_derived || pagewarp_object_at(pointer.value) == NULL)
        return;
    (void)pagewarp_find_chunk(pointer.value, &own);
    pointer.value = (char *)pointer.value + (pointer.value == own.start ? -1 : LARGEST_OFFSET);
    pointer.is_derived = true;
    if (pagewarp_object_at(pointer.value) == NULL || !pagewarp_find_chunk(pointer.value, &other))
        return;
    if (other.start != NULL && other.start != own.start)
        add_pointer(&search.pointers, pointer);
}

/* NULL if the pointer leads nowhere. A new chunk's own pointers join the list. */
static struct chunk *follow(struct pointer pointer)
{
    static struct chunk outside_objects = {.kind = CHANGING};
    struct pagewarp_chunk live;
    if (pointer.place != IN_CHUNK && is_in_freed_memory(pointer.holder))
        return NULL;
    add_neighbour(pointer);
    if (!find_live(pointer.value, &live))
        return pagewarp_object_at(pointer.value) == NULL ? &outside_objects : NULL;
    make_room_for_chunk();
    struct chunk **slot = slot_for(live.start);
    if (*slot != NULL)
        return *slot;
    struct chunk *chunk = *slot = must_have(malloc(sizeof *chunk), "a list of shared chunks");
    *chunk = (struct chunk){live.start, live.size, live.object,
                            pointer.from != NULL ? pointer.from->root : pointer.holder,
                            is_expected_to_change(&live, pointer.from) ? CHANGING : READ_ONLY};
    list_add(&found.chunks, chunk);
    /* A state is always in its owner's hands, and is searched with the rest of that object. */
    if (!is_state(&live))
        scan_memory(chunk->start, chunk->size,
                    &(struct scan){&search.pointers, IN_CHUNK, chunk, {0}});
    return chunk;
}

/* Returns the length that the list has grown to. */
static size_t follow_from(size_t index)
{
    for (; index < search.pointers.count; index++) {
        struct chunk *to = follow(search.pointers.items[index]);
        search.pointers.items[index].to = to;
    }
    return index;
}

/* A chunk is as dangerous as those that it leads to. Pointers are listed from the roots on, so
 * going backwards settles a list or a tree in one pass. */
static void spread_kinds(void)
{
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (size_t index = search.pointers.count; index-- > 0;) {
            struct chunk *from = search.pointers.items[index].from;
            const struct chunk *to = search.pointers.items[index].to;
            if (from == NULL || to == NULL || to->kind == READ_ONLY)
                continue;
            enum kind kind = to->owner == from->owner ? to->kind : LEADS_ON;
            has_changed |= kind > from->kind;
            from->kind = MAX_OF(from->kind, kind);
        }
    }
}

/* ---- Taking them out of reach ---- */

static int compare_starts(const void *left, const void *right)
{
    const struct chunk *a = *(const struct chunk *const *)left;
    const struct chunk *b = *(const struct chunk *const *)right;
    return a->start < b->start ? -1 : a->start > b->start;
}

/* False, with nothing frozen, if there is too much. */
static bool freeze(void)
{
    for (size_t index = 0; index < found.chunks.count; index++) {
        const struct chunk *chunk = found.chunks.items[index];
        struct range pages = range_of_pages(chunk->start, chunk->size);
        if (chunk->kind == READ_ONLY) {
            ranges_add(&found.read_only, chunk->start, chunk->size);
            ranges_add(&found.frozen, pages.start, range_bytes(&pages));
        }
    }
    bool worked = found.frozen.count <= MOST_FROZEN_RANGES;
    FOR_EACH_RANGE (pages, &found.frozen) {
        worked = worked && pagewarp_freeze(pages->start, range_bytes(pages)) == 0;
        if (worked)
            pagewarp_watch_restores(pages->start, range_bytes(pages));
    }
    if (!worked)
        escapes_thaw();
    return worked;
}

static void freeze_or_give_up(void)
{
    if (found.chunks.count > 1)
        qsort((void *)found.chunks.items, found.chunks.count, sizeof(void *), compare_starts);
    if (freeze())
        return;
    for (size_t index = 0; index < found.chunks.count; index++) {
        struct chunk *chunk = found.chunks.items[index];
        chunk->kind = MAX_OF(chunk->kind, CHANGING);
    }
    spread_kinds();
}

/* No event can get at a chunk that leads on, so what such a chunk holds does not count. */
static void hold_owner(const struct pointer *pointer)
{
    struct object_slot *slot = &simulation.slots[pointer->place];
    if (ranges_find(&found.leading_on, pointer->holder, 1) != NULL ||
        (found.held.count > 0 && found.held.items[found.held.count - 1] == slot))
        return;
    found.holder = found.held.count == 0 && !found.holds_all ? pointer->holder : found.holder;
    list_add(&found.held, slot);
}

static void hold_if_owner_can_reach(const struct chunk *chunk)
{
    struct pagewarp_chunk live;
    struct pointers own = {0};
    (void)pagewarp_find_chunk(chunk->start, &live);
    scan_object((uint32_t)(live.object_number % simulation.model.objects), &own);
    for (const struct pointer *each = own.items; each < own.items + own.count; each++)
        if (ranges_find(&found.leading_on, each->value, 1) != NULL &&
            !is_in_freed_memory(each->holder))
            hold_owner(each);
    free(own.items);
}

static void close_off(void)
{
    struct chunk *const *chunks = (struct chunk *const *)found.chunks.items;
    for (size_t index = 0; index < found.chunks.count; index++)
        if (chunks[index]->kind == LEADS_ON)
            ranges_add(&found.leading_on, chunks[index]->start, chunks[index]->size);
    for (size_t index = 0; index < search.pointers.count; index++) {
        const struct pointer *pointer = &search.pointers.items[index];
        if (pointer->to == NULL || pointer->to->kind == READ_ONLY || pointer->place == IN_CHUNK)
            continue;
        if (pointer->place == IN_COMMONS) {
            commons_hide(pointer->holder);
        } else if (pointer->place == IN_THREAD || pointer->place == IN_READ_ONLY) {
            found.holder = pointer->holder;
            found.holds_all = true;
        } else {
            hold_owner(pointer);
        }
    }
    const pagewarp_object *last_owner = NULL;
    for (size_t index = 0; index < found.chunks.count; index++) {
        if (chunks[index]->kind == LEADS_ON && chunks[index]->owner != last_owner) {
            last_owner = chunks[index]->owner;
            hold_if_owner_can_reach(chunks[index]);
        }
    }
}

void escapes_thaw(void)
{
    pagewarp_thaw();
    pagewarp_watch_restores(NULL, 0);
    found.read_only.count = found.frozen.count = 0;
}

static void forget_found(void)
{
    while (found.chunks.count > 0)
        free(found.chunks.items[--found.chunks.count]);
    found.leading_on.count = found.held.count = found.object_bytes = 0;
    found.holds_all = false;
    found.range = (struct pointer_range){0};
    if (escapes_are_in_doubt()) {
        learnt.writes = learnt.cost = 0;
        learnt.patience *= 2;
    }
}

void escapes_find(void (*run_on_all)(void (*job)(uint32_t worker)), uint32_t workers)
{
    forget_found();
    if (!learnt.searches)
        return;
    void *start;
    pagewarp_get_address_range(&start, &found.range.size);
    found.range.start = (uintptr_t)start;
    thread_locals_visit(widen_by_block, NULL);

    /* Variables come first, so that the nodes of a global container are named after it. */
    commons_visit_roots(scan_memory, &(struct scan){&search.pointers, IN_COMMONS, NULL, {0}});
    thread_locals_visit_roots(scan_memory, &(struct scan){&search.pointers, IN_THREAD, NULL, {0}});
    pagewarp_visit_read_only(scan_memory,
                             &(struct scan){&search.pointers, IN_READ_ONLY, NULL, {0}});
    size_t followed = follow_from(0);
    scan_objects(run_on_all, workers);
    (void)follow_from(followed);
    spread_kinds();
    freeze_or_give_up();
    close_off();
    free((void *)search.table);
    free(search.pointers.items);
    memset(&search, 0, sizeof search);
}

/* ---- Objects that must wait ---- */

static void make_wait(struct object_slot *slot)
{
    if (!slot->must_wait)
        list_add(&found.waiting, slot);
    slot->must_wait = true;
}

static void wait_unless_open(void *start, size_t size, void *slot)
{
    if (commons_is_open(start, size))
        return;
    found.adopted = start;
    if (slot != NULL)
        make_wait(slot);
}

bool escapes_hold_objects(void)
{
    while (found.waiting.count > 0)
        ((struct object_slot *)found.waiting.items[--found.waiting.count])->must_wait = false;
    for (size_t index = 0; index < found.held.count; index++)
        make_wait(found.held.items[index]);
    found.adopted = NULL;
    pagewarp_visit_adopted(NULL, wait_unless_open, NULL);
    bool looks_at_all = found.holds_all || found.adopted != NULL;
    for (uint32_t object = 0; looks_at_all && object < simulation.model.objects; object++) {
        struct object_slot *slot = &simulation.slots[object];
        if (found.holds_all)
            make_wait(slot);
        pagewarp_visit_adopted(slot->memory, wait_unless_open, slot);
    }
    return found.waiting.count > 0;
}

struct holding escapes_why_held(void)
{
    if (found.holds_all || found.held.count > 0)
        return (struct holding){thread_locals_is_key(found.holder) ? NULL : found.holder, false};
    return (struct holding){found.adopted, true};
}

/* ---- Between searches ---- */

bool escapes_are_kept(void)
{
    return found.held.count > 0;
}

bool escapes_exist(void)
{
    return found.chunks.count > 0 || !learnt.searches;
}

static bool is_new(void *value, void *unused)
{
    (void)unused;
    struct pagewarp_chunk chunk;
    if (pagewarp_object_at(value) == NULL)
        return is_dangerous_outside_objects(value, IN_COMMONS);
    /* Under the check, other objects' heaps cannot be read. */
    return ranges_find(&found.read_only, value, 1) == NULL && escapes_may_be_address(value) &&
           (simulation.options.settings.check || find_live(value, &chunk));
}

bool escapes_would_grow_by(const void *start, size_t size)
{
    return learnt.searches &&
           pointers_visit(start, size, escapes_widen_by_stacks(found.range), is_new, NULL);
}

const void *escapes_note_thaw(const void *address)
{
    struct range page = range_of_pages(address, 1);
    const struct chunk *nearest = NULL;
    for (size_t index = 0; index < found.chunks.count; index++) {
        const struct chunk *chunk = found.chunks.items[index];
        if (chunk->kind == READ_ONLY && chunk->start < page.end &&
            page.start < chunk->start + chunk->size &&
            (nearest == NULL || chunk->start <= (const char *)address))
            nearest = chunk;
    }
    if (nearest == NULL)
        return address;
    /* Another object's write needs the pointer, so hiding that would gain nothing. */
    if (nearest->owner == simulation.slots[execution.object].memory && learnt.writes < MOST_WRITES)
        learnt.written_sizes[learnt.writes++] = nearest->size;
    return thread_locals_is_key(nearest->root) ? NULL : nearest->root;
}

void escapes_note_cost(void)
{
    learnt.cost += learnt.writes >= WRITES_OF_A_SIZE;
}

bool escapes_are_in_doubt(void)
{
    return learnt.cost >= learnt.patience;
}

void escapes_visit_frozen(memory_visitor *visit)
{
    FOR_EACH_RANGE (pages, &found.frozen)
        visit(pages->start, range_bytes(pages), NULL);
}
