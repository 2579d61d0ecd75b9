/* A byte-for-byte copy of an object's memory, which owes nothing to the mode under test. */
#pragma once

#include "sim/engine/preloaded.h"

/* Zeroed is empty. */
struct plain_copy {
    char *ranges; /* each a header, then its bytes */
    size_t size;
    size_t capacity;
};

void plain_copy_take(struct plain_copy *copy, pagewarp_object *object);

/* The first address at which the object differs from the copy, or NULL. */
const void *plain_copy_compare(const struct plain_copy *copy, pagewarp_object *object);

void plain_copy_release(struct plain_copy *copy);
