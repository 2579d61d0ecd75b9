/* What Pagewarp itself prints: one line on standard error, after "pagewarp: ".
 * A line is one raw system call and needs no allocation, so signal handlers may print, and the
 * line is never held back with a model's output. */
#pragma once

#include "base/compiler.h"

enum log_level { LOG_LEVEL_QUIET, LOG_LEVEL_INFO, LOG_LEVEL_DEBUG };

void message_set_level(enum log_level level);

/* Printed at every level: errors, and warnings that the result may be wrong. */
void message_error(const char *format, ...) PRINTF_LIKE(1, 2);
void message_info(const char *format, ...) PRINTF_LIKE(1, 2);
void message_debug(const char *format, ...) PRINTF_LIKE(1, 2);

/* Flushes the program's streams, prints, and ends the process with status 1. No exit handler runs,
 * since other threads may still be at work. Call it outside an object, or paused. */
_Noreturn void message_fatal(const char *format, ...) PRINTF_LIKE(1, 2);

/* Shows a line that the next status or message overwrites. An empty one clears it. */
void message_status(const char *text);
