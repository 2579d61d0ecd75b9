/* The system's <complex.h>, and a mark that the program uses it. */
#pragma GCC system_header
#include "pagewarp-complex.h"
#include_next <complex.h>
