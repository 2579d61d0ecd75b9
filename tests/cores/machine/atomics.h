/* Atomic operations. With one core running at a time, plain ones do the job. */
#pragma once

#include "tests/cores/machine/hooks.h"

/* The price of a locked instruction on this address. */
void atomics_charge_update(const volatile void *address, site where);
