/* Calls that map and unmap memory. Each waits until its work is certain. */
#include "preload/forward.h"

#define IN_TURN(name) FORWARD(interpose_await_turn(), name)

/* clang-format off */
IN_TURN(mmap) IN_TURN(mmap64) IN_TURN(munmap) IN_TURN(mremap)
    /* clang-format on */
