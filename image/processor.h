/* What a processor can do. The C library has chosen its string functions for the one that the run
 * began on, and has sized its buffers for that one's registers. */
#pragma once

#include "image/format.h"

#include <elf.h>

/* EM_NONE where runs cannot be saved. */
#if defined(__x86_64__) && defined(__LP64__)
#define PROCESSOR_MACHINE EM_X86_64
#else
#define PROCESSOR_MACHINE EM_NONE
#endif

/* The first word has a bit for each set of registers, the others for each set of instructions. */
void processor_describe(uint32_t words[IMAGE_PROCESSOR_WORDS]);

/* Whether this one has the same registers as that one, and all of its instructions. */
bool processor_can_replace(const uint32_t words[IMAGE_PROCESSOR_WORDS]);
