/* Holds back writes to file descriptors. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Notes that the current object has held back output for the descriptor. */
void descriptors_note_writer(int descriptor);

/* True if the write is now in the journal. If false, the real call may go ahead. */
bool descriptors_hold(int descriptor, const void *bytes, size_t size);
