/* The files that the program has opened for writing. Many a model opens its log, appends a line and
 * closes it again, so the open descriptors do not tell all that a resumed run must cut back.
 *
 * This stands in for the C library's functions that open a file or move within one. It notes
 * nothing unless the process began with PAGEWARP_SAVE, and nothing in the child of a fork. */
#pragma once

#include <limits.h>
#include <stdbool.h>

/* Visits each until the function returns false, with the flags that it was last opened with. */
bool opened_visit(bool (*visit)(const char *path, int flags));

/* In a resumed process. One that works on copies forgets the originals. */
void opened_resume(bool forgets);

/* Returns whether the path is new. */
bool opened_note(const char *path, int flags);

/* The absolute path of a descriptor's file, or the kernel's name for what has none. */
void opened_path_of(int descriptor, char path[PATH_MAX]);
