/* Decides what becomes of a write to a stdio stream, and holds it back where it can. */
#pragma once

#include "preload/interpose.h"

#include <stdio.h>
#include <wchar.h>

enum orientation { NARROW = -1, WIDE = 1 };

bool streams_divert_inside(FILE *stream, enum orientation orientation);

/* True if the write must go through the functions below. If false, the real call may go ahead. */
static inline bool streams_divert(FILE *stream, enum orientation orientation)
{
    return context_is_inside() && streams_divert_inside(stream, orientation);
}

/* These return false on an error. */
bool streams_put(FILE *stream, const void *bytes, size_t size);
bool streams_put_wide(FILE *stream, const wchar_t *text, size_t length);
bool streams_flush(FILE *stream);
