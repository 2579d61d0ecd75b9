/* The C library keeps the addresses of the kernel's clock functions in the vDSO that the run began
 * with. An image has a copy of that code, but it works only with its own kernel's data. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Makes each function of the copy jump to its namesake in this kernel's vDSO, or make the system
 * call if there is none. No clock may be read before. */
bool vdso_redirect(uintptr_t present);
