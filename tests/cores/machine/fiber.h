/* All threads run on the process's first one, each with its own stack and thread-local storage. So
 * a switch does not wait for the real scheduler, however busy the real machine is. */
#pragma once

#include <stdint.h>

struct fiber {
    void *stack_pointer;
    uintptr_t thread_pointer;
};

/* Takes the calling thread's thread-local storage. */
void fiber_adopt(struct fiber *fiber);

/* The first switch to it will call the function, which must not return. */
void fiber_prepare(struct fiber *fiber, char *stack_top, void (*function)(void));

void fiber_switch(struct fiber *from, const struct fiber *to);
