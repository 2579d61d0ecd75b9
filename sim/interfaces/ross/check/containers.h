/* What the check knows of libstdc++'s containers. Inserting and erasing may leave a tree with
 * another shape, or a vector with more room and old values in it, and the container is still the
 * same. */
#pragma once

#include "sim/interfaces/ross/check/debug_info.h"

enum container_kind { CONTAINER_NONE, CONTAINER_NODES, CONTAINER_VECTOR, CONTAINER_DEQUE };

struct container {
    enum container_kind kind;
    char *start;
    struct type value; /* in each node; the container's pointers lead only to a node's links */
    size_t value_offset;
};

/* Leaves the container as it is unless the structure is one. */
void containers_recognize(const struct type *type, char *start, struct container *container);

/* Of a member's name: it is the library's own; it is a link or a capacity; and it may point just
 * past its block. The last two take NULL. */
bool containers_own(const char *member);
bool containers_is_shape(const char *member);
bool containers_points_past(const char *member);

/* After a trial's look: whether the address is a part of the container that holds nothing. */
bool containers_is_spare(const struct container *container, const char *address);
