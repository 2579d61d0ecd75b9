/* Copies into the object's heap. */
#include "preload/adoption.h"

#include "allocator/areas.h"
#include "preload/interpose.h"

#include <stdlib.h>
#include <string.h>

static bool must_move(const void *chunk)
{
    return chunk != NULL && context_is_inside() && !areas_contain(chunk);
}

static void *copy_into_object(const void *chunk, size_t size)
{
    void *moved = malloc(size);
    if (moved != NULL) {
        pagewarp_will_write(moved, size);
        memcpy(moved, chunk, size);
    }
    return moved;
}

void *adoption_move(void *chunk, size_t size)
{
    if (!must_move(chunk))
        return chunk;
    void *moved = copy_into_object(chunk, size);
    PAUSED_BLOCK;
    free(chunk);
    return moved;
}

char *adoption_move_text(char *text)
{
    return text == NULL ? NULL : adoption_move(text, strlen(text) + 1);
}

void adoption_move_part(void *pointer, size_t size)
{
    void *chunk;
    memcpy((void *)&chunk, pointer, sizeof chunk);
    void *moved = must_move(chunk) ? copy_into_object(chunk, size) : NULL;
    if (moved == NULL)
        return;
    pagewarp_will_write(pointer, sizeof moved);
    memcpy(pointer, (void *)&moved, sizeof moved);
    PAUSED_BLOCK;
    free(chunk);
}

void adoption_move_text_part(char **text)
{
    if (*text != NULL)
        adoption_move_part((void *)text, strlen(*text) + 1);
}
