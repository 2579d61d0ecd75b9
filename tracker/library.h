/* What is fixed when the library starts, and how a call reports failure. */
#pragma once

#include "base/settings.h"
#include "tracker/modes/mode.h"

#include <stdatomic.h>

struct library {
    const struct mode *mode;
    _Atomic(pagewarp_object *) *objects; /* by area */
    struct settings settings;
};

extern struct library library;

/* Sets errno and the text of pagewarp_error. Returns -1. */
int library_fail(int error, const char *format, ...) PRINTF_LIKE(2, 3);
