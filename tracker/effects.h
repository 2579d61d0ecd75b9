/* The journal of what speculative work has held back. Call these paused, from speculative work. */
#pragma once

#include <stddef.h>

typedef void effect_action(void *data, size_t size);

/* Adds an entry and returns its data for the caller to fill, aligned for any pointer or integer.
 * The data may move at the next call. Commit runs the entries in order, outside any object. */
void *effects_append(effect_action *commit, size_t size);

/* The work saw something that a second run may not see again. */
void effects_mark_unrepeatable(void);

/* After appending a call of pagewarp_at_commit. */
void effects_mark_calling_back(void);

/* While an entry is being committed: the function runs after it, in place of the later ones. */
void effects_replace_rest(void (*function)(void));
