/* Writes the image of the calling process, which stands still meanwhile. A hidden child reads its
 * memory through /proc, so the writing itself changes none of it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Whether an image could be written there now. See failure.h. */
bool writer_check(const char *path);

/* The path is absolute. What lies there is replaced only once the new image is whole and on the
 * disk. False after a message. */
bool writer_write(const char *path, uintptr_t entry);

/* For the status of a hidden child that has its own message for a failure. */
bool writer_has_succeeded(const char *path, int status);

/* Says why the run was not saved, and returns false. */
bool writer_complain(const char *path, const char *cause);
