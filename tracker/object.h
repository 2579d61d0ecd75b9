/* An object and its checkpoints, as the tracker's parts see them. */
#pragma once

#include "allocator/heap.h"
#include "pagewarp.h"

/* Each mode's checkpoint starts with this. The mode fills in the last two fields. */
struct pagewarp_checkpoint {
    pagewarp_checkpoint *older;
    pagewarp_checkpoint *newer;
    size_t extent;
    size_t bytes;
    bool is_plain_copy; /* made by mode full, which the page modes fall back on */
};

struct pagewarp_object {
    struct heap heap;
    pagewarp_checkpoint *oldest;
    pagewarp_checkpoint *newest;
    void *tracking; /* the mode's own; starts NULL */
    uint32_t number;
    bool fenced;
};

/* NULL for an address outside every living object's area. */
pagewarp_object *object_holding(const void *address);

/* Warns, once, that the current object is changing memory of another. May not return. */
void object_report_foreign_write(const pagewarp_object *owner, const void *address);
