#pragma once

#include <stdbool.h>

/* Whether the address lies in the code or the static data of LLVM's libc++, once that has made a
 * locale. */
bool libcxx_holds(const void *address);
