/* Allocates on the caller's behalf, and copies. */
#include "preload/adoption.h"

#include "allocator/areas.h"
#include "preload/interpose.h"
#include "tracker/commons/common_heap.h"

#include <stdlib.h>
#include <string.h>

static bool is_for_object(struct adopter adopter)
{
    return context_is_inside() && !adopter.is_shared;
}

struct adopter adoption_for_holder(struct adopter adopter, const void *holder)
{
    adopter.is_shared = context_is_inside() && interpose_is_global(holder);
    return adopter;
}

bool adoption_is_wanted(struct adopter adopter)
{
    return is_for_object(adopter) || malloc_caller_uses_commons(adopter.code);
}

static bool must_move(struct adopter adopter, const void *chunk)
{
    return chunk != NULL && !areas_contain(chunk) && adoption_is_wanted(adopter) &&
           (is_for_object(adopter) || !common_heap_contains(chunk));
}

static void *copy_of(struct adopter adopter, const void *chunk, size_t size)
{
    if (adopter.is_shared)
        context_pause();
    /* After a callback's tail call, the caller seems to be the C library. */
    MODEL_OWNS_BLOCK(true);
    malloc_on_behalf_of = adopter.code;
    void *moved = malloc(size);
    if (adopter.is_shared)
        context_resume();
    if (moved != NULL) {
        pagewarp_will_write(moved, size);
        memcpy(moved, chunk, size);
    }
    return moved;
}

void *adoption_move(struct adopter adopter, void *chunk, size_t size)
{
    if (!must_move(adopter, chunk))
        return chunk;
    void *moved = copy_of(adopter, chunk, size);
    PAUSED_BLOCK;
    free(chunk);
    return moved;
}

char *adoption_move_text(struct adopter adopter, char *text)
{
    return text == NULL ? NULL : adoption_move(adopter, text, strlen(text) + 1);
}

void adoption_move_part(struct adopter adopter, void *pointer, size_t size)
{
    void *chunk;
    memcpy((void *)&chunk, pointer, sizeof chunk);
    void *moved = must_move(adopter, chunk) ? copy_of(adopter, chunk, size) : NULL;
    if (moved == NULL)
        return;
    pagewarp_will_write(pointer, sizeof moved);
    memcpy(pointer, (void *)&moved, sizeof moved);
    PAUSED_BLOCK;
    free(chunk);
}

void adoption_move_text_part(struct adopter adopter, char **text)
{
    if (*text != NULL)
        adoption_move_part(adopter, (void *)text, strlen(*text) + 1);
}
