/* The names and layouts are a part of the library's binary interface, so they do not change. */
#include "sim/interfaces/ross/check/containers.h"

#include "sim/interfaces/ross/check/trial.h"

#include <string.h>

struct vector {
    const char *start, *finish, *end_of_storage;
};

struct deque {
    const char *map;
    size_t map_size;
    struct {
        const char *cur, *first, *last;
        const char *node;
    } start, finish;
};

// NOLINTNEXTLINE(readability-non-const-parameter): it is kept
void containers_recognize(const struct type *type, char *start, struct container *container)
{
    static const struct {
        const char *name;
        enum container_kind kind;
        const char *argument;
        size_t links;
    } known[] = {{"_Rb_tree<", CONTAINER_NODES, "_Val", 4},
                 {"_List_base<", CONTAINER_NODES, "_Tp", 2},
                 {"_Hashtable<", CONTAINER_NODES, "_Value", 1},
                 {"_Vector_base<", CONTAINER_VECTOR, "_Tp", 0},
                 {"_Deque_base<", CONTAINER_DEQUE, "_Tp", 0}};
    for (size_t index = 0; index < COUNT_OF(known); index++)
        if (strncmp(type_own_name(type), known[index].name, strlen(known[index].name)) == 0)
            *container = (struct container){known[index].kind, start,
                                            type_argument(type, known[index].argument),
                                            known[index].links * sizeof(void *)};
}

bool containers_own(const char *member)
{
    return strncmp(member, "_M_", strlen("_M_")) == 0;
}

static bool is_among(const char *member, const char *const *names)
{
    while (member != NULL && *names != NULL && strcmp(member, *names) != 0)
        names++;
    return member != NULL && *names != NULL;
}

bool containers_is_shape(const char *member)
{
    static const char *const names[] = {"_M_color",
                                        "_M_parent",
                                        "_M_left",
                                        "_M_right",
                                        "_M_nxt",
                                        "_M_buckets",
                                        "_M_bucket_count",
                                        "_M_single_bucket",
                                        "_M_next_resize",
                                        "_M_map",
                                        "_M_map_size",
                                        "_M_node",
                                        "_M_end_of_storage",
                                        "_M_allocated_capacity",
                                        NULL};
    return is_among(member, names);
}

bool containers_points_past(const char *member)
{
    static const char *const names[] = {"_M_finish", "_M_end_of_storage", "_M_last", NULL};
    return is_among(member, names);
}

static bool has_stayed_empty(const struct vector *vector)
{
    return vector->start == vector->finish &&
           trial_value_before((const void *)&vector->start, sizeof vector->start) ==
               trial_value_before((const void *)&vector->finish, sizeof vector->finish);
}

bool containers_is_spare(const struct container *container, const char *address)
{
    const struct vector *vector = (const void *)container->start;
    const struct deque *deque = (const void *)container->start;
    if (container->kind == CONTAINER_DEQUE)
        return (address >= deque->start.first && address < deque->start.cur) ||
               (address >= deque->finish.cur && address < deque->finish.last) ||
               ((size_t)(address - deque->map) < deque->map_size * sizeof(void *) &&
                (address < deque->start.node || address > deque->finish.node));
    if (container->kind != CONTAINER_VECTOR)
        return false;
    if ((size_t)(address - container->start) < sizeof *vector)
        return has_stayed_empty(vector);
    return address >= vector->finish && address < vector->end_of_storage;
}
