/* The buffers of stdio streams, which putc_unlocked, getc_unlocked, {fmt} and std::print use
 * without a call. */
#pragma once

#include <stdbool.h>

/* Makes every buffer look full to writers and empty to readers, so that inline code calls the
 * library. Does nothing, and returns false, in a program that has no such code. */
bool buffers_seal(void);
void buffers_unseal(void);
