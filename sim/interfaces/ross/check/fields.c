/* First finds the shortest chain of pointers to the address, as a conservative collector would.
 * Then follows the types along that chain, for as long as they are known. */
#include "sim/interfaces/ross/check/fields.h"

#include "base/digest.h"
#include "base/short_name.h"
#include "sim/interfaces/ross/check/trial.h"
#include "sim/interfaces/ross/engine_memory.h"
#include "sim/interfaces/ross/weak_calls.h"
#include "sim/sharing/pointers.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    WORD = sizeof(uint64_t),
    MOST_BLOCKS = 1 << 15,
    MOST_AVOIDED = 64,
    FARTHEST_OWN_OFFSET = 512 /* from here on, unknown fields share a pattern */
};

#define MOST_BYTES_SEARCHED (64 * MIB)
#define NO_BLOCK SIZE_MAX

/* ---- The chain of pointers ---- */

struct block {
    struct range memory;
    size_t parent; /* NO_BLOCK for the state, or the globals */
    char *pointer; /* as the parent holds it */
};

static struct {
    struct block *blocks;
    size_t count, capacity, current;
    struct ranges seen;
    struct range goal;
    bool stays_in_objects;
    const char *avoided[MOST_AVOIDED]; /* pointers that have misled, by their own address */
    size_t avoided_count;
} search;

static void add_block(struct block block)
{
    search.blocks = grown(search.blocks, search.count, &search.capacity, sizeof block, "a search");
    search.blocks[search.count++] = block;
    ranges_add(&search.seen, block.memory.start, range_bytes(&block.memory));
}

static char *find_holder(size_t block, const void *pointer)
{
    struct range rest = search.blocks[block].memory;
    for (char *holder;
         (holder = memmem(rest.start, range_bytes(&rest), (const void *)&pointer, WORD)) != NULL;
         rest.start = holder + 1) {
        size_t index = 0;
        while (index < search.avoided_count && search.avoided[index] != holder)
            index++;
        if (index == search.avoided_count)
            return holder;
    }
    return NULL;
}

static bool follow(void *pointer, void *unused)
{
    (void)unused;
    struct pagewarp_chunk chunk;
    if (search.avoided_count > 0 && find_holder(search.current, pointer) == NULL)
        return false;
    if (range_holds(search.goal, pointer)) {
        add_block((struct block){search.goal, search.current, pointer});
        return true;
    }
    if (search.count < MOST_BLOCKS && pagewarp_find_chunk(pointer, &chunk) && chunk.start != NULL &&
        (chunk.object != NULL || !search.stays_in_objects) &&
        ranges_find(&search.seen, pointer, 1) == NULL)
        add_block((struct block){
            {chunk.start, (char *)chunk.start + chunk.size}, search.current, pointer});
    return false;
}

/* The goal is then the last block. */
static bool search_on(void)
{
    const struct pointer_range anywhere = {MIB, ((size_t)1 << 48) - 1 - MIB};
    for (size_t bytes = 0; search.current < search.count && bytes < MOST_BYTES_SEARCHED;
         search.current++) {
        struct range memory = search.blocks[search.current].memory;
        size_t size = MIN_OF(range_bytes(&memory), MOST_BYTES_SEARCHED);
        if (pointers_visit(memory.start, size, anywhere, follow, NULL))
            return true;
        bytes += size;
    }
    return false;
}

static void start_search(struct range goal, bool stays_in_objects)
{
    ranges_release(&search.seen);
    search.count = search.current = 0;
    search.goal = goal;
    search.stays_in_objects = stays_in_objects;
}

static struct range state_of(const struct check_subject *subject)
{
    return (struct range){subject->state, (char *)subject->state + subject->state_bytes};
}

static bool search_from_state(const struct check_subject *subject, struct range goal)
{
    struct pagewarp_chunk chunk;
    start_search(goal, !journal_is_published(subject->journal) &&
                           pagewarp_find_chunk(goal.start, &chunk) && chunk.object != NULL);
    add_block((struct block){state_of(subject), NO_BLOCK, subject->state});
    return search_on();
}

static void add_globals(void *start, size_t size, void *unused)
{
    (void)unused;
    struct found_symbol symbol;
    if (symbols_find(start, &symbol))
        add_block((struct block){{start, (char *)start + size}, NO_BLOCK, NULL});
}

static void add_models_globals(void *start, size_t size, void *engines)
{
    ranges_visit_gaps(engines, start, size, add_globals, NULL);
}

static bool search_from_globals(struct range goal)
{
    struct ranges engines = {0};
    engine_memory_collect(&engines);
    start_search(goal, false);
    pagewarp_visit_commons(add_models_globals, &engines);
    ranges_release(&engines);
    return search_on();
}

static char *holder_of(const struct block *block)
{
    return find_holder(block->parent, block->pointer);
}

/* ---- The types along it ---- */

struct walk {
    const struct layout *layout;
    struct field *field;
    const char *joint;          /* before the next member's name */
    const char *hidden;         /* the innermost member, if it is libstdc++'s own */
    struct container container; /* the innermost in the block */
    const char *misleading;     /* a pointer on the way that is old, or meant for another block */
};

static void add_name(struct walk *walk, const char *name)
{
    text_add(&walk->field->name, "%s%s", walk->joint, name);
    text_add(&walk->field->pattern, "%s%s", walk->joint, name);
    walk->joint = ".";
}

static void add_member(struct walk *walk, const struct type *holder, const char *name)
{
    if (name == NULL)
        return;
    walk->hidden = containers_own(name) ? name : NULL;
    walk->field->is_shape = containers_is_shape(walk->hidden);
    walk->field->holder = walk->hidden == NULL ? holder->name : NULL;
    if (walk->hidden == NULL)
        add_name(walk, name);
}

/* A container's own members are left out of a name, but for the last. */
static void finish(struct walk *walk)
{
    if (walk->hidden == NULL || walk->field->is_shape)
        return;
    add_name(walk, walk->hidden);
    walk->field->containers[1] = walk->container;
}

static void add_index(struct walk *walk, size_t index)
{
    text_add(&walk->field->name, "[%zu]", index);
    text_add(&walk->field->pattern, "[]");
    walk->field->is_element = true;
    walk->joint = ".";
}

static void end_at_offset(struct walk *walk, const char *start, const char *address)
{
    struct field *field = walk->field;
    field->start = (char *)((uintptr_t)address & -(uintptr_t)WORD);
    field->size = WORD;
    field->type = (struct type){0};
    size_t offset = (size_t)(MAX_OF(field->start, start) - start);
    const char *joint = walk->joint[0] == '.' ? "" : walk->joint;
    text_add(&field->name, "%s+%zu", joint, offset);
    if (offset < FARTHEST_OWN_OFFSET)
        text_add(&field->pattern, "%s+%zu", joint, offset);
    else
        text_add(&field->pattern, "%s+", joint);
}

/* Of a union, the member that the inner handler takes. */
static bool find_member(const struct walk *walk, const struct type *type, size_t offset,
                        struct member *found)
{
    bool has_found = false;
    for (struct member member = {0}; type_next_member(type, &member);) {
        /* One of unknown size, such as a flexible array, may reach anywhere. */
        bool reaches =
            member.type.form == TYPE_UNKNOWN || offset - member.offset < member.type.size;
        bool is_better = !has_found || found->type.form == TYPE_UNKNOWN ||
                         (type->form == TYPE_STRUCT && member.type.size > found->type.size) ||
                         type_is_same(&member.type, &walk->layout->inner.message);
        if (offset >= member.offset && reaches && is_better) {
            *found = member;
            has_found = true;
        }
    }
    return has_found;
}

/* From a value of this type down to the number or pointer at the address. */
static void descend(struct walk *walk, struct type type, char *start, char *address)
{
    struct field *field = walk->field;
    for (struct member member; type.form >= TYPE_ARRAY;) {
        size_t offset = (size_t)(address - start);
        if (type.form == TYPE_ARRAY) {
            type = type_target(&type);
            add_index(walk, offset / MAX_OF(type.size, 1));
            start += offset - offset % MAX_OF(type.size, 1);
        } else if (find_member(walk, &type, offset, &member)) {
            containers_recognize(&type, start, &walk->container);
            add_member(walk, &type, member.name);
            start += member.offset;
            type = member.type;
        } else {
            field->is_padding = true;
            type = (struct type){.form = TYPE_UNSIGNED, .size = 1};
            start = address;
        }
    }
    field->start = start;
    field->size = type.size;
    field->type = type;
    if (type.form == TYPE_UNKNOWN || type.size > WORD)
        end_at_offset(walk, start, address);
}

static size_t count_links(const struct type *type)
{
    size_t count = 0;
    for (struct member member = {0}; type_next_member(type, &member);) {
        struct type target = type_target(&member.type);
        count += member.type.form == TYPE_POINTER && type_is_same(&target, type);
    }
    return count;
}

/* What a pointer of this type leads to. Where that is a whole block, the start is moved there. */
static struct type type_in_block(const struct walk *walk, struct type type,
                                 const struct block *block, char **start)
{
    const struct type *inner = &walk->layout->inner.state;
    size_t bytes = range_bytes(&block->memory);
    if (type.form == TYPE_UNKNOWN && block->parent == 0 && inner->size <= bytes &&
        bytes < 2 * inner->size)
        return *inner;
    /* The links of a list may be a member of its nodes. A chunk is a little larger than asked for.
     */
    struct type node = count_links(&type) == 0
                           ? (struct type){0}
                           : type_find_node(&type, (size_t)(block->pointer - block->memory.start),
                                            bytes - MIN_OF(bytes, bytes / 4 + 16), bytes);
    if (node.form == TYPE_UNKNOWN)
        return type;
    *start = block->memory.start;
    return node;
}

/* From the pointer at which the walk stands to the address in its block. */
static void enter(struct walk *walk, const struct block *block, char *address)
{
    struct field *field = walk->field;
    char *start = block->pointer;
    struct type type = type_in_block(walk, type_target(&field->type), block, &start);
    size_t links = count_links(&type);
    bool is_node =
        links > 0 &&
        (links * sizeof(void *) < type.size || walk->hidden != NULL ||
         (field->holder != NULL && type.name != NULL && strcmp(field->holder, type.name) == 0));
    if (is_node && walk->hidden != NULL && address >= start + walk->container.value_offset) {
        type = walk->container.value;
        start += walk->container.value_offset;
    } else if (!is_node && walk->hidden != NULL) {
        start = block->memory.start;
    }
    if ((containers_points_past(walk->hidden) && block->pointer == block->memory.start) ||
        containers_is_spare(&field->containers[0], field->start))
        walk->misleading = walk->misleading != NULL ? walk->misleading : field->start;
    field->way_in = holder_of(block);
    field->way_in_value = (uintptr_t)block->pointer;
    field->block_bytes = range_bytes(&block->memory);
    field->site = trial_site_of(block->memory.start);
    field->containers[0] = walk->hidden != NULL ? walk->container : (struct container){0};
    size_t offset = (size_t)(address - start);
    bool is_array = type.form != TYPE_UNKNOWN && address >= start && !is_node &&
                    (type.form != TYPE_STRUCT || range_bytes(&block->memory) >= 2 * type.size);
    field->is_shape &= is_array && type.form == TYPE_POINTER;
    field->is_padding = field->is_element = false;
    field->holder = NULL;
    walk->hidden = field->is_shape ? walk->hidden : NULL;
    walk->joint = "->";
    if (is_array)
        add_index(walk, offset / type.size);
    if (is_array || offset < type.size) {
        descend(walk, type, address - offset % type.size, address);
    } else {
        field->is_element = type.form == TYPE_UNKNOWN;
        end_at_offset(walk, block->memory.start, address);
    }
}

static void start_at_variable(struct walk *walk, char *address)
{
    struct found_symbol symbol;
    char name[SYMBOL_TEXT_BYTES];
    walk->joint = "";
    if (!symbols_find(address, &symbol) || symbol.name[0] == '\0') {
        struct pagewarp_chunk chunk = {0};
        (void)pagewarp_find_chunk(address, &chunk);
        add_name(walk, engine_memory_describe(address)->what);
        end_at_offset(walk, chunk.start != NULL ? chunk.start : address, address);
        return;
    }
    short_name(symbol.name, name, sizeof name);
    add_name(walk, name);
    descend(walk, debug_info_variable(symbol.start), symbol.start, address);
}

static void start_at(struct walk *walk, const char *name, const struct type *type, char *start,
                     char *address)
{
    walk->joint = "";
    add_name(walk, name);
    walk->joint = "->";
    descend(walk, (size_t)(address - start) < type->size ? *type : (struct type){0}, start,
            address);
}

/* All nodes of a list or a tree get the name of the first, so that they make one finding. */
static size_t first_of_its_like(size_t index)
{
    for (size_t parent;
         (parent = search.blocks[index].parent) != NO_BLOCK &&
         search.blocks[parent].parent != NO_BLOCK &&
         range_bytes(&search.blocks[parent].memory) == range_bytes(&search.blocks[index].memory) &&
         search.blocks[parent].pointer - search.blocks[parent].memory.start ==
             search.blocks[index].pointer - search.blocks[index].memory.start;)
        index = parent;
    return index;
}

/* From a pointer to the first node. Goes on to the pointer to the block, unless that is a link. */
static void leave_nodes(struct walk *walk, const struct block *block)
{
    struct walk at_first = *walk;
    struct field first = *walk->field;
    struct type link = type_target(&first.type);
    enter(walk, &search.blocks[block->parent], holder_of(block));
    struct type target = type_target(&walk->field->type);
    if (target.form == TYPE_UNKNOWN || type_is_same(&target, &link)) {
        *walk = at_first;
        *walk->field = first;
    }
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the chain has blocks of different sizes
static void walk_to(struct walk *walk, size_t index, char *address)
{
    const struct block *block = &search.blocks[index];
    if (block->parent == NO_BLOCK && block->pointer == NULL) {
        start_at_variable(walk, address);
    } else if (block->parent == NO_BLOCK) {
        start_at(walk, "state", &walk->layout->outer.state, block->pointer, address);
    } else {
        const struct block *first = &search.blocks[first_of_its_like(index)];
        walk_to(walk, first->parent, holder_of(first));
        if (first != block)
            leave_nodes(walk, block);
        enter(walk, block, address);
    }
}

void fields_find(const struct layout *layout, const struct check_subject *subject, char *address,
                 struct field *field)
{
    struct pagewarp_chunk chunk = {0};
    (void)pagewarp_find_chunk(address, &chunk);
    struct range goal = {chunk.start, (char *)((uintptr_t)chunk.start + chunk.size)};
    for (search.avoided_count = 0;;) {
        struct walk walk = {.layout = layout, .field = field};
        *field = (struct field){0};
        if (range_holds(state_of(subject), address))
            start_at(&walk, "state", &layout->outer.state, subject->state, address);
        else if (chunk.start != NULL &&
                 (search_from_state(subject, goal) || search_from_globals(goal)))
            walk_to(&walk, search.count - 1, address);
        else
            start_at_variable(&walk, address);
        finish(&walk);
        field->key = digest_bytes(0, field->pattern.chars, field->pattern.length);
        if (walk.misleading == NULL || search.avoided_count == MOST_AVOIDED)
            return;
        search.avoided[search.avoided_count++] = walk.misleading;
    }
}

bool fields_is_still_there(const struct field *field)
{
    struct pagewarp_chunk chunk;
    if (field->way_in == NULL)
        return true;
    if (!pagewarp_find_chunk(field->start, &chunk) || chunk.size != field->block_bytes)
        return false;
    if (field->site != NULL && field->site == trial_site_of(chunk.start))
        return true;
    return (!pagewarp_find_chunk(field->way_in, &chunk) || chunk.start != NULL) &&
           trial_value_now(field->way_in, WORD) == field->way_in_value;
}

bool fields_find_pointer(const struct layout *layout, const struct check_subject *subject,
                         struct range memory, struct field *field)
{
    search.avoided_count = 0;
    if (!search_from_state(subject, memory))
        return false;
    const struct block *goal = &search.blocks[search.count - 1];
    *field = (struct field){0};
    struct walk walk = {.layout = layout, .field = field};
    walk_to(&walk, goal->parent, holder_of(goal));
    field->key = digest_bytes(0, field->pattern.chars, field->pattern.length);
    return !field->is_shape && !containers_points_past(walk.hidden);
}

void fields_find_in_message(const struct layout *layout, char *message, size_t offset,
                            struct field *field)
{
    *field = (struct field){0};
    start_at(&(struct walk){.layout = layout, .field = field}, "message", &layout->outer.message,
             message, message + offset);
}

/* ---- Values ---- */

double fields_float(size_t size, uint64_t value)
{
    union {
        uint64_t bits;
        float single;
        double twice;
    } number = {value};
    return size == sizeof(float) ? number.single : number.twice;
}

int64_t fields_signed(size_t size, uint64_t value)
{
    unsigned unused_bits = 8 * (unsigned)(WORD - size);
    return (int64_t)(value << unused_bits) >> unused_bits;
}

void fields_show_value(const struct type *type, size_t size, uint64_t value, struct text *text)
{
    const char *name = type_name_of_value(type, fields_signed(size, value));
    if (name != NULL)
        text_add(text, "%s", name);
    else if (type->form == TYPE_FLOAT)
        text_add(text, "%.*g", size == sizeof(float) ? 9 : 17, fields_float(size, value));
    else if (type->form == TYPE_SIGNED || type->form == TYPE_ENUM)
        text_add(text, "%" PRId64, fields_signed(size, value));
    else if (type->form == TYPE_UNSIGNED)
        text_add(text, "%" PRIu64, value);
    else
        text_add(text, "%#" PRIx64, value);
}
