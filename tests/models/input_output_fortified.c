/* The same calls under their fortified and 64-bit names. */
#undef _FORTIFY_SOURCE
#ifdef __OPTIMIZE__
#define _FORTIFY_SOURCE 2
#endif
#define _FILE_OFFSET_BITS 64

#include "input_output.c" // NOLINT(bugprone-suspicious-include)
