/* Branch hints, debugging aids and colours under the names that USE models use. */
#pragma once

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#ifndef likely
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#endif

#define gdb_abort abort()

#ifdef NDEBUG
#define LOG(...) ((void)0)
#define assertf(failed, ...) ((void)0)
#else
#define LOG(...) printf(__VA_ARGS__)
/* Unlike assert, it stops the run when its condition holds. */
#define assertf(failed, ...) ((failed) ? (printf(__VA_ARGS__), fflush(stdout), abort()) : (void)0)
#endif

/* Colours for string literals. They stay plain, so that output can be compared. */
#define RED(text) text
#define COLOR_RED ""
#define GREEN(text) text
#define COLOR_GREEN ""
#define YELLOW(text) text
#define COLOR_YELLOW ""
#define BLUE(text) text
#define COLOR_BLUE ""
#define MAGENTA(text) text
#define COLOR_MAGENTA ""
#define CYAN(text) text
#define COLOR_CYAN ""
#define COLOR_RESET ""
