/* An object and its checkpoints, as the tracker's parts see them. */
#pragma once

#include "allocator/heap.h"
#include "pagewarp.h"

/* Each mode's checkpoint starts with this. The mode fills in the fields from bytes on. */
struct pagewarp_checkpoint {
    pagewarp_checkpoint *older;
    pagewarp_checkpoint *newer;
    pagewarp_checkpoint *annexes; /* a plain copy, unless this holds them or none exist */
    size_t extent;
    size_t bytes;
    float surcharge;    /* see pagewarp_checkpoint_surcharge */
    bool is_plain_copy; /* made by mode full, which the page modes fall back on */
    uint8_t looks;      /* these two are for plain_copies.c */
    uint16_t pages_until_look;
};

struct pagewarp_object {
    struct heap heap;
    pagewarp_checkpoint *oldest;
    pagewarp_checkpoint *newest;
    void *tracking; /* the mode's own; starts NULL */
    struct adopted *adopted;
    uint32_t number;
    bool fenced;
    bool has_huge_pages;
    bool is_common; /* the guard over the commons has taken over from the mode */
};

/* Once the areas are reserved. False when out of memory. */
bool object_create_table(void);

/* A new object with an empty heap, or NULL if all areas are in use. */
pagewarp_object *object_claim(void);
void object_release(pagewarp_object *object);

/* NULL for an address outside every living object's area. */
pagewarp_object *object_holding(const void *address);

/* The object for which the address is set aside, whether it uses it or not. */
pagewarp_object *object_at(const void *address);
