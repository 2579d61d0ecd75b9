/* Moves a result of the C library to where its caller's own malloc would have put it: into the
 * running object, or among the commons. For functions that also allocate what the library keeps, or
 * that let the kernel write into what they allocate. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct adopter {
    const void *code;
    bool is_shared; /* a global holds the result, so it serves every object */
};

/* In an interposed function: whoever called it. */
#define ADOPTER ((struct adopter){.code = __builtin_return_address(0)})

/* For a result that is stored at the holder, and goes on changing. */
struct adopter adoption_for_holder(struct adopter adopter, const void *holder);

bool adoption_is_wanted(struct adopter adopter);

/* Returns the chunk's new address, or NULL if there is no room; the old chunk is freed either way.
 * NULL, and a chunk that lies in the right place, are returned as they are. */
void *adoption_move(struct adopter adopter, void *chunk, size_t size);
char *adoption_move_text(struct adopter adopter, char *text);

/* For a part of a larger result. Takes the address of a pointer, and the size of what it points to.
 * If there is no room, the chunk stays where it is. */
void adoption_move_part(struct adopter adopter, void *pointer, size_t size);
void adoption_move_text_part(struct adopter adopter, char **text);
