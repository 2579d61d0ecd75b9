/* The heads of the chains, and adding to them. */
#include "sim/interfaces/process/stack_store.h"

#include "sim/engine/execution.h"
#include "sim/engine/list.h"
#include "sim/engine/preloaded.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static struct {
    pthread_mutex_t lock;
    struct stack_space space;
    struct list by_address; /* falling, as they are carved */
    struct heads {
        struct stored_stack **by_object;
        uint32_t objects;
    } by_class[STACK_CLASSES];
} store = {.lock = PTHREAD_MUTEX_INITIALIZER, .space = STACK_SPACE_EMPTY};

/* NULL without memory. Only a new run can have more objects, and it needs no earlier chain. */
static struct stored_stack **own_head(struct heads *heads)
{
    pthread_mutex_lock(&store.lock);
    if (heads->by_object == NULL || heads->objects < execution_object_count()) {
        free(heads->by_object);
        heads->objects = execution_object_count();
        heads->by_object = calloc(heads->objects, sizeof(struct stored_stack *));
    }
    struct stored_stack **all = heads->by_object;
    pthread_mutex_unlock(&store.lock);
    return all == NULL ? NULL : &all[execution.object];
}

/* The first whose stack does not lie above the address. */
static size_t position_of(const void *address)
{
    size_t low = 0;
    for (size_t high = store.by_address.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const struct stored_stack *stored = store.by_address.items[middle];
        if (stored->stack.low > (const char *)address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool find_owner(const void *address, uint32_t *object)
{
    if (!stack_space_contains(&store.space, address))
        return false;
    library_pause();
    pthread_mutex_lock(&store.lock);
    size_t position = position_of(address);
    const struct stored_stack *stored =
        position < store.by_address.count ? store.by_address.items[position] : NULL;
    pthread_mutex_unlock(&store.lock);
    library_resume();
    if (stored != NULL)
        *object = stored->object;
    return stored != NULL && (const char *)address <= stored->stack.high;
}

/* Lets the guard of shared memory see an address on the stack leave its object. */
static void make_known(struct stored_stack *stored)
{
    const struct stack *stack = &stored->stack;
    struct list *all = &store.by_address;
    stored->object = execution.object;
    pthread_mutex_lock(&store.lock);
    size_t position = position_of(stack->low);
    list_add(all, NULL);
    memmove((void *)(all->items + position + 1), (void *)(all->items + position),
            (all->count - 1 - position) * sizeof *all->items);
    all->items[position] = stored;
    if (execution_stacks.high == 0) {
        execution_stacks.find_owner = find_owner;
        execution_stacks.low = (uintptr_t)stack->low;
    }
    if (execution_stacks.low > (uintptr_t)stack->low)
        execution_stacks.low = (uintptr_t)stack->low;
    if (execution_stacks.high < (uintptr_t)stack->high)
        execution_stacks.high = (uintptr_t)stack->high;
    pthread_mutex_unlock(&store.lock);
}

static struct stored_stack *create(unsigned size_class)
{
    struct stored_stack *stored = calloc(1, sizeof *stored);
    if (stored == NULL || !stack_create(&stored->stack, &store.space, size_class)) {
        free(stored);
        return NULL;
    }
    make_known(stored);
    return stored;
}

struct stored_stack *stack_store_next(struct stored_stack *last, unsigned size_class)
{
    library_pause();
    struct stored_stack **link = last != NULL ? &last->next : own_head(&store.by_class[size_class]);
    if (link != NULL && *link == NULL)
        *link = create(size_class);
    library_resume();
    if (link == NULL || *link == NULL)
        execution_fail("no memory for a process with a stack of %zu bytes",
                       (size_t)1 << (STACK_SMALLEST_BITS + size_class));
    return *link;
}
