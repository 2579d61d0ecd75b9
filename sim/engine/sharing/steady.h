/* Makes sure that steady memory stays as it is. Most is compared with a copy, but the whole pages
 * of a large table are frozen instead. For the main thread while no worker runs, unless stated. */
#pragma once

#include "sim/sharing/shadow.h"

void steady_begin(void);

/* Watches this memory, in place of any other; NULL watches none. Not in isolation. */
void steady_watch(const struct ranges *memory);

/* The frozen pages are about to be thawed. After the first, changes there are not seen. The second
 * copies them, for a write that comes while objects have run ahead; any thread may call it. */
void steady_note_thaw(void);
void steady_copy_frozen(void);

/* See watch.h; a thaw counts as a change. Any worker may call the first. */
void *steady_first_change(void);
bool steady_accept(memory_visitor *visit);
void steady_put_back(void);

/* Whether each byte of just this memory is either compared or frozen. */
bool steady_covers(const struct ranges *memory);
