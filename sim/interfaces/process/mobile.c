/* Packing and unpacking mobile processes, and finding the suspended ones by name. */
#include "sim/interfaces/process/mobile.h"

#include "base/invariant.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/interfaces/process/announce.h"

#include <stdlib.h>
#include <string.h>

/* The first table is allocated with the first process, so that it lies beside the object's other
 * small things and does not dirty a page of its own. It serves 64 suspended processes. */
enum { FIRST_BUCKETS = 32, MOST_PER_BUCKET = 2 };

struct mobile {
    struct record record;
    struct berth *berth;
    uint32_t used;       /* 0 before the first turn, when the bytes are a struct beginning */
    uint32_t stop_depth; /* of its continuation, below the top */
    _Alignas(uintptr_t) char bytes[];
};

/* ---- The suspended ---- */

static struct record **bucket_of(const struct mobiles *mobiles, uint64_t name)
{
    return &mobiles->buckets[random_scramble(name) & (mobiles->bucket_count - 1)];
}

static void add_to_bucket(const struct mobiles *mobiles, struct record *record)
{
    struct record **bucket = bucket_of(mobiles, record->name);
    ANNOUNCED(record->next) = *bucket;
    ANNOUNCED(*bucket) = record;
}

static void add_buckets(struct mobiles *mobiles)
{
    struct mobiles old = *mobiles;
    ANNOUNCED(*mobiles).bucket_count = MAX_OF(2 * old.bucket_count, FIRST_BUCKETS);
    mobiles->buckets = record_memory(calloc(mobiles->bucket_count, sizeof(struct record *)));
    for (uint32_t index = 0; index < old.bucket_count; index++) {
        for (struct record *next, *record = old.buckets[index]; record != NULL; record = next) {
            next = record->next;
            add_to_bucket(mobiles, record);
        }
    }
    free(old.buckets);
}

static void add_suspended(struct mobiles *mobiles, struct record *record)
{
    if (mobiles->suspended / MOST_PER_BUCKET >= mobiles->bucket_count)
        add_buckets(mobiles);
    add_to_bucket(mobiles, record);
    ANNOUNCED(mobiles->suspended)++;
}

struct record *mobile_resume(struct mobiles *mobiles, uint64_t name)
{
    struct record **link = mobiles->suspended > 0 ? bucket_of(mobiles, name) : NULL;
    while (link != NULL && *link != NULL && (*link)->name != name)
        link = &(*link)->next;
    if (link == NULL || *link == NULL)
        execution_fail("pagewarp_process_resume needs a suspended process, and this mobile one is "
                       "not suspended in this object");
    struct record *record = *link;
    ANNOUNCED(*link) = record->next;
    ANNOUNCED(mobiles->suspended)--;
    return record;
}

void mobile_visit_suspended(const struct mobiles *mobiles,
                            void (*visit)(void *start, size_t size, void *argument), void *argument)
{
    for (uint32_t index = 0; index < mobiles->bucket_count; index++)
        for (struct record *record = mobiles->buckets[index]; record != NULL; record = record->next)
            visit(((struct mobile *)record)->bytes, ((struct mobile *)record)->used, argument);
}

/* ---- Starting and running ---- */

static struct mobile *allocate(size_t bytes)
{
    struct mobile *mobile = record_memory(malloc(sizeof *mobile + bytes));
    announce(mobile, sizeof *mobile + bytes);
    return mobile;
}

struct record *mobile_start(struct mobiles *mobiles, struct beginning beginning,
                            unsigned size_class)
{
    /* The objects take the names in turn, so that none needs to ask another. */
    uint64_t number = mobiles->started * execution_object_count() + execution.object;
    uint64_t name = (number % (UINT64_MAX >> NAME_USE_BITS) + 1) << NAME_USE_BITS;
    ANNOUNCED(mobiles->started)++;
    if (mobiles->bucket_count == 0) {
        execution_stacks.has_mobile = true;
        add_buckets(mobiles);
    }
    struct mobile *mobile = allocate(sizeof beginning);
    *mobile = (struct mobile){.record.name = name, .berth = berth_for(name, size_class)};
    memcpy(mobile->bytes, &beginning, sizeof beginning);
    return &mobile->record;
}

static continuation *unpack(const struct mobile *mobile)
{
    const struct stack *stack = &mobile->berth->stack;
    INVARIANT(berth_is_held_here(mobile->berth) && name_is_mobile(mobile->record.name));
    INVARIANT(mobile->stop_depth <= mobile->used && mobile->used <= stack->high - stack->low);
    if (UNLIKELY(mobile->used == 0)) {
        struct beginning beginning;
        memcpy(&beginning, mobile->bytes, sizeof beginning);
        return turn_prepare(stack, beginning);
    }
    stack_copy_in(stack, mobile->bytes, mobile->used);
    sharing_prepare_stack(stack->high - mobile->used, mobile->used);
    return (continuation *)(stack->high - mobile->stop_depth);
}

static void pack(struct mobile *packed, const struct mobile *before, size_t used)
{
    const struct stack *stack = &before->berth->stack;
    *packed = (struct mobile){.record.name = before->record.name,
                              .berth = before->berth,
                              .used = (uint32_t)used,
                              .stop_depth = (uint32_t)(stack->high - (char *)turn.stopped_at)};
    stack_copy_out(stack, packed->bytes, used);
    sharing_restore_stack(packed->bytes, used);
}

static void put_away(struct mobiles *mobiles, const struct mobile *before, void (*on_wake)(void *))
{
    size_t used = turn_used_bytes(&before->berth->stack);
    bool suspends = turn.request == REQUEST_SUSPEND;
    struct mobile *packed = suspends ? allocate(used)
                                     : execution_send_parcel(turn.destination, turn.wake_time,
                                                             on_wake, sizeof *packed + used);
    if (packed != NULL)
        pack(packed, before, used);
    if (suspends)
        add_suspended(mobiles, &packed->record);
    if (suspends || turn.destination == execution.object)
        berth_watch(before->berth);
}

struct entry mobile_enter(const struct record *record)
{
    const struct mobile *mobile = (const struct mobile *)record;
    struct berth *berth = mobile->berth;
    turn.berth = berth;
    atomic_signal_fence(memory_order_seq_cst);
    berth_take(berth);
    return (struct entry){&berth->stack, unpack(mobile)};
}

void mobile_leave(struct mobiles *mobiles, const struct record *record, void (*on_wake)(void *))
{
    const struct mobile *mobile = (const struct mobile *)record;
    struct berth *berth = mobile->berth;
    if (UNLIKELY(stack_contains(&berth->stack, execution.vars->state)))
        execution_fail("SetState was given an address on the stack of a mobile process, which only "
                       "that process may use");
    if (turn.request != REQUEST_END)
        put_away(mobiles, mobile, on_wake);
    berth_release(berth);
    turn.berth = NULL;
}
