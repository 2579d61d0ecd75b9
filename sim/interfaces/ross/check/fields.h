/* From an address to the field that lies there, named by the way from the state or from a global:
 * "state->queues[2]->length". Where a type is unknown an offset stands for the name: "state->+16".
 * These search the heap and read files, so they are slow. */
#pragma once

#include "base/ranges.h"
#include "sim/interfaces/ross/check/containers.h"
#include "sim/interfaces/ross/check/layouts.h"

struct field {
    char *start; /* of a number or a pointer; if the type is unknown, of the aligned word */
    size_t size; /* 1 to 8 */
    struct type type;
    const char *holder;             /* the name of the structure of which it is a member, or NULL */
    uint64_t key;                   /* a digest of the pattern */
    struct container containers[2]; /* of which it is in an element, and of which it is a member */
    const char *way_in;             /* the pointer to its heap block, or NULL */
    uint64_t way_in_value;
    size_t block_bytes;
    const void *site; /* that allocated the block, or NULL */
    bool is_padding;
    bool is_shape;   /* a link or a capacity inside a container of libstdc++ */
    bool is_element; /* of an array, or of a heap block of unknown type */
    struct text name;
    struct text pattern; /* the name without its indexes */
};

void fields_find(const struct layout *layout, const struct check_subject *subject, char *address,
                 struct field *field);

/* False if its heap block may have been freed and used for something else since. Quick. */
bool fields_is_still_there(const struct field *field);

/* A field that points into this memory. False if none is reached from the state. */
bool fields_find_pointer(const struct layout *layout, const struct check_subject *subject,
                         struct range memory, struct field *field);

void fields_find_in_message(const struct layout *layout, char *message, size_t offset,
                            struct field *field);

/* Adds the value as its type has it. */
void fields_show_value(const struct type *type, size_t size, uint64_t value, struct text *text);

/* The number that a field of 4 or 8 bytes holds, taken as a float or a double. */
double fields_float(size_t size, uint64_t value);
int64_t fields_signed(size_t size, uint64_t value);
