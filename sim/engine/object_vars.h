#pragma once

#include "sim/engine/random.h"

/* The engine's part of an object's state. It rolls back with the object's memory. */
struct object_vars {
    void *state;
    struct random_stream random;
    uint64_t sends;
    uint32_t until_end_test; /* 0 once the object has said that it can end */
    void *processes;         /* for sim/interfaces/process; memory from the object's own malloc */
};
