/* What the functions of the system's libraries write through their arguments. */
#pragma once

#include <stdint.h>

enum call_kind {
    CALL_UNKNOWN, /* may write anywhere in the object */
    CALL_HARMLESS,
    CALL_FIXED,      /* writes `bytes` at `target` */
    CALL_FIXED_PAIR, /* and as many at the next argument */
    CALL_SIZED,      /* writes argument `size` times `bytes` at `target` */
    CALL_ARRAY,      /* writes argument `size` times the next argument at `target` */
    CALL_STRING,     /* copies the string in argument 1 to argument 0 */
    CALL_APPEND,     /* appends it, or a part of it, to the string there */
    CALL_UNBOUNDED   /* may write anywhere in the object, if `target` lies in it */
};

/* Arguments are numbered from 0, leaving out those of floating-point type. */
struct call_rule {
    uint8_t kind;
    uint8_t target;
    uint8_t size;
    uint8_t bytes;
};

/* The library is the path of the one that defines the function. */
struct call_rule pagewarp_hook_rule_for(const char *function, const char *library);
