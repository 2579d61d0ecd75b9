/* Interposes on functions without spelling out their prototypes, by passing on every register that
 * can carry an argument. The result must be an integer, a pointer or nothing. */
#pragma once

#include "preload/interpose.h"

#if defined(__x86_64__)
#define WORD_PARAMETERS long first, long second, long third, long fourth, long fifth, long sixth
#define WORDS first, second, third, fourth, fifth, sixth
#else
#define WORD_PARAMETERS                                                                            \
    long first, long second, long third, long fourth, long fifth, long sixth, long seventh,        \
        long eighth
#define WORDS first, second, third, fourth, fifth, sixth, seventh, eighth
#endif
#define REAL_PARAMETERS                                                                            \
    double r0, double r1, double r2, double r3, double r4, double r5, double r6, double r7
#define REALS r0, r1, r2, r3, r4, r5, r6, r7

/* Variadic, so that the call also suits a function that is. */
typedef long any_function(long first, ...);

/* Runs the statement, which may look at `first` and so on, then the real function. Where the
 * statement leaves nothing to clean up, an optimizing compiler ends this with a jump: the real
 * function then sees the caller's own return address and stack, as dlopen, vfork and calls with
 * many arguments need. */
#define FORWARD(statement, name) FORWARD_THESE(statement, name, (WORD_PARAMETERS), (WORDS))
#define FORWARD_WITH_REALS(statement, name)                                                        \
    FORWARD_THESE(statement, name, (WORD_PARAMETERS, REAL_PARAMETERS), (WORDS, REALS))
#define FORWARD_THESE(statement, name, parameters, arguments)                                      \
    INTERPOSE(long, name, parameters)                                                              \
    {                                                                                              \
        statement;                                                                                 \
        return NEXT_NAMED(any_function, #name) arguments;                                          \
    }

/* Pauses until the block ends, but only inside an object, since the block may enter one. */
#define PAUSED_BLOCK_IF_INSIDE                                                                     \
    __attribute__((cleanup(forward_end_pause), unused)) bool paused =                              \
        context_is_inside() && (context_pause(), true)

static inline void forward_end_pause(const bool *paused)
{
    if (*paused)
        context_resume();
}
