/* The name of a function or a variable, short enough for a message. */
#pragma once

#include <stddef.h>

/* From a symbol, which may be mangled. Of a C++ name only the scopes and the name itself are left:
 * no return type, template arguments or parameters. May allocate, through the C++ runtime. */
void short_name(const char *symbol, char *text, size_t capacity);
