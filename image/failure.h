/* Why the last call into this folder failed. */
#pragma once

#include "base/compiler.h"

#include <stdbool.h>

/* Notes the cause, and returns false. */
bool image_fail(const char *format, ...) PRINTF_LIKE(1, 2);

const char *image_failure(void);
