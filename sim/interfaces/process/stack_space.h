/* Address space for stacks, in a few large regions, so that any thread can tell quickly whether an
 * address lies on a stack. Nothing is ever given back. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

enum { STACK_SPACE_REGIONS = 64 };

struct stack_space {
    pthread_mutex_t lock; /* for taking */
    atomic_size_t count;
    struct stack_region {
        char *start;
        size_t size;
    } regions[STACK_SPACE_REGIONS];
    size_t left; /* in the last region, which fills from the top */
};

#define STACK_SPACE_EMPTY                                                                          \
    {                                                                                              \
        .lock = PTHREAD_MUTEX_INITIALIZER                                                          \
    }

/* Whole pages that allow no access yet, or NULL. Call it paused, or outside any object. */
char *stack_space_take(struct stack_space *space, size_t bytes);

/* For any thread, at any time. */
bool stack_space_contains(const struct stack_space *space, const void *address);
