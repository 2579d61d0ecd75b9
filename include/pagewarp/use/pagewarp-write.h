/* MODEL_WRITE(variable, value) stores a value in a model's state.
 *
 * In an ordinary build it is a plain assignment. With -DPAGEWARP_MARK_WRITES and the libraries of
 * pagewarp-instrumented, it first announces the store, inline, for PAGEWARP_MODE=instrumented and
 * backtrail. In such a build every store to state must go through it, the first to new memory too;
 * PAGEWARP_CHECK=on finds one that does not. The variable cannot be a bit-field. */
#ifndef PAGEWARP_WRITE_H
#define PAGEWARP_WRITE_H

#ifdef PAGEWARP_MARK_WRITES

#include <pagewarp/hooks.h>

/* The value comes first, since computing it may let simulated time pass. */
#define MODEL_WRITE(variable, ...)                                                                 \
    __extension__({                                                                                \
        __typeof__(variable) pagewarp_value_ = (__VA_ARGS__);                                      \
        __typeof__(variable) *pagewarp_place_ = &(variable);                                       \
        pagewarp_hook_small_store((void *)pagewarp_place_, sizeof pagewarp_value_,                 \
                                  __alignof__(variable));                                          \
        (void)(*pagewarp_place_ = pagewarp_value_);                                                \
    })

#else

#define MODEL_WRITE(variable, ...) ((void)((variable) = (__VA_ARGS__)))

#endif

#endif
