/* Starts the library for one test. Criterion gives each test a process of its own. */
#pragma once

#include "pagewarp.h"

#include <criterion/criterion.h>

static inline void start_in_mode(const char *mode)
{
    cr_assert_eq(pagewarp_set("MODE", mode), 0, "%s", pagewarp_error());
    cr_assert_eq(pagewarp_start(16), 0, "%s", pagewarp_error());
}

static inline struct pagewarp_stats stats_now(void)
{
    struct pagewarp_stats stats;
    pagewarp_get_stats(&stats, sizeof stats);
    return stats;
}

static inline void *allocate_in(pagewarp_object *object, size_t size)
{
    pagewarp_enter(object);
    void *memory = pagewarp_root(calloc(1, size));
    (void)pagewarp_leave();
    cr_assert_not_null(memory);
    return memory;
}
