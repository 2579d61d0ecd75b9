/* The heads of the chains, and adding to them. */
#include "sim/interfaces/process/stack_store.h"

#include "sim/engine/execution.h"
#include "sim/engine/preloaded.h"

#include <pthread.h>
#include <stdlib.h>

static struct {
    pthread_mutex_t lock;
    struct stack_space space;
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

static bool contains(const void *address)
{
    return stack_space_contains(&store.space, address);
}

/* Lets the guard of shared memory see an address on the stack leave its object. */
static void make_known(const struct stack *stack)
{
    pthread_mutex_lock(&store.lock);
    if (execution_stacks.high == 0) {
        execution_stacks.contain = contains;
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
    make_known(&stored->stack);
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
