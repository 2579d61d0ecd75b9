/* Tools that may be watching the process. */
#pragma once

#include <stdbool.h>

/* Valgrind does not keep all registers exact at a fault, so a program cannot resume after one. */
bool watchers_include_valgrind(void);

/* gdb or lldb, which stop at every fault unless told otherwise. */
bool watchers_include_debugger(void);
