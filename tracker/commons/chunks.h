/* Remembers where objects' chunks were allocated, so that an engine can name them. */
#pragma once

void chunks_note_site(const void *chunk, const void *site);
