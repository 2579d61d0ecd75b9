/* Allocation for the bundled models. */
#pragma once

#include <ROOT-Sim.h>

#ifdef MODEL_FOR_ROOTSIM3
#define MODEL_MALLOC rs_malloc
#else
#define MODEL_MALLOC malloc
#endif

static inline void *allocate(size_t size)
{
    void *memory = MODEL_MALLOC(size);
    if (memory == NULL) {
        fprintf(stderr, "the model is out of memory for %zu bytes\n", size);
        exit(EXIT_FAILURE);
    }
    return memory;
}
