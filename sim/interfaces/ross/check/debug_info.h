/* The types and source lines of the model, from the DWARF in its files. Where there is none, a type
 * is unknown. Every function takes an unknown type too. */
#pragma once

#include "sim/interfaces/ross/check/text.h"

#include <elfutils/libdw.h>

enum type_form {
    TYPE_UNKNOWN, /* also void, and a structure that is only declared */
    TYPE_SIGNED,
    TYPE_UNSIGNED,
    TYPE_FLOAT,
    TYPE_ENUM,
    TYPE_POINTER,
    TYPE_ARRAY,
    TYPE_STRUCT,
    TYPE_UNION
};

/* All zeroes is unknown. */
struct type {
    enum type_form form;
    size_t size;
    const char *name; /* may be NULL */
    Dwarf_Die die;
    unsigned dimension; /* of an array: how many of its indexes have been given */
};

struct member {
    const char *name; /* NULL for a base class, or a member without one */
    size_t offset;
    struct type type;
    Dwarf_Die die;
};

/* Loads libdw. False if it is not installed. */
bool debug_info_start(void);

/* What a pointer points to, or an array's element. */
struct type type_target(const struct type *type);

/* Steps through the members of a structure or a union. Start with a member of all zeroes. */
bool type_next_member(const struct type *type, struct member *member);

/* The name behind any typedef; empty if there is none. */
const char *type_own_name(const struct type *type);

bool type_is_same(const struct type *one, const struct type *other);

/* Of a C++ class: its template's type argument with this name. */
struct type type_argument(const struct type *type, const char *name);

/* The structure, in the same source file, that has this link as a member at the offset, and whose
 * size lies in the range. Unknown unless there is exactly one. */
struct type type_find_node(const struct type *link, size_t offset, size_t least, size_t most);

/* NULL unless the type is an enumeration with this value. */
const char *type_name_of_value(const struct type *type, int64_t value);

/* The structure that a function takes as a parameter, counted from 0. If that is a pointer to void,
 * the first that a local variable points to and that is accepted. */
struct type debug_info_parameter(const void *function, unsigned index,
                                 bool (*accepts)(const struct type *type, const void *argument),
                                 const void *argument);

/* Of the global or static variable that starts here. */
struct type debug_info_variable(const void *start);

bool debug_info_covers(const void *code);

/* Adds "function (file:line)" for a call, and ", from ..." for each that it was inlined into, up to
 * the given number. Returns how many it added. */
unsigned debug_info_describe_call(const void *return_address, unsigned most, struct text *text);
