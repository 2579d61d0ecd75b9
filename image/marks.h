/* Tells the bytes that a run has added to a file from someone else's. A mark is an extended
 * attribute of the file, so it also tells what happened after the image was written. Where the file
 * system has none, files have no marks. */
#pragma once

#include "base/compiler.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* The run has opened the file for the first time. If an earlier process of the same run
 * got this far, what that one added is cut off. Returns whether it was. */
bool marks_enter(int descriptor, const char *path);

/* The run writes the file no more, or goes on writing it. */
void marks_leave(const char *path);
void marks_return(const char *path);

/* Whether the run has left the file at another length than this. */
bool marks_tell_of_change(const char *path, off_t size);

/* The run may change what it has written, and not only add to it. */
void marks_overwrite(const char *path);

/* Whether it has said so, and nobody is known to have changed the file's length since, or this many
 * of its first bytes. */
#define MARKS_OVERWRITTEN_BYTES (16 * MIB)
bool marks_tell_of_overwriting(const char *path);

/* Call it before any other, and before the first image. */
void marks_begin_run(void);

/* A scenario adds to the results that other scenarios have written, and replaces only its own. The
 * number tells it from those. */
void marks_begin_branch(uint64_t scenario);
