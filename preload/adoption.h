/* Moves a result of the C library into the running object. For functions that also allocate what
 * the library keeps, or that let the kernel write into what they allocate. */
#pragma once

#include <stddef.h>

/* Returns the chunk's new address, or NULL if the object has no room; the old chunk is freed either
 * way. Outside an object, and for NULL or a chunk that lies in one, it does nothing. */
void *adoption_move(void *chunk, size_t size);
char *adoption_move_text(char *text);

/* For a part of a larger result. Takes the address of a pointer, and the size of what it points to.
 * If the object has no room, the chunk stays outside. */
void adoption_move_part(void *pointer, size_t size);
void adoption_move_text_part(char **text);
