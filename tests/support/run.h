/* Runs a program of the build as a user would, and keeps what it printed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct run {
    int status; /* as a shell reports it: 128 plus the number after a signal */
    char *out;
    size_t out_size;
    char *err;
    char *stats; /* the statistics file; empty if none was written */
};

/* The command is for /bin/sh, from the build directory, with no PAGEWARP_ variable inherited:
 *     run_preloaded("PAGEWARP_MODE=page models/phold -p 8 -c %d", threads)
 * Leading NAME=value words apply to the program alone, and so does the preload. PAGEWARP_STATS is
 * set unless the command sets it. A run that hangs is killed, and fails the test. */
struct run run_sequential(const char *format, ...) __attribute__((format(printf, 1, 2)));
struct run run_preloaded(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A whole shell script, with nothing added. $LIBPAGEWARP is the library and $SCRATCH a fresh
 * directory. */
struct run run_shell(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A top-level number of the statistics. Fails the test if it is missing. */
double run_stat(const struct run *run, const char *key);

/* Asserts the same status and standard output, showing the first difference. */
void run_assert_same(const struct run *expected, const struct run *actual);

void run_assert_err_contains(const struct run *run, const char *text);

/* Runs the command both ways. Asserts status 0, some output, the same output, the same count of
 * committed events, and that rollbacks happened. PAGEWARP_SHUFFLE=0.1 forces them. */
void run_assert_matches_sequential(const char *format, ...) __attribute__((format(printf, 1, 2)));

void run_free(struct run *run);
