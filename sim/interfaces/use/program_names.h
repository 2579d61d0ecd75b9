/* Looks into the program's own symbol tables. Names match by their start, because the rest of a
 * C++ name spells parameter types, which each model chooses for itself. Call these before
 * the run: libelf allocates. */
#pragma once

#include <stdbool.h>

/* NULL if the program defines no such function, or was stripped of its name. */
void *program_names_find_function(const char *prefix);

/* Whether the program calls such a function in a library. */
bool program_names_has_import(const char *prefix);
