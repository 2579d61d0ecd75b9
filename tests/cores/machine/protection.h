/* Write faults, and changes to the address space. */
#pragma once

#include <stdint.h>

/* Those that were charged for. */
extern uint64_t protection_faults;
