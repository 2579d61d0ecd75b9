/* The words of the command line that are no flags, kept for GetParameterInt and its kin. */
#pragma once

#include <stdbool.h>

void parameters_add(char *word);

/* Whether the model calls any function that reads them. */
bool parameters_are_read(void);
