/* pagewarp/outside.h, by weak references: they are NULL unless the library is preloaded. */
#pragma once

#include "pagewarp/outside.h"

#pragma weak pagewarp_finish_threads_frees
#pragma weak pagewarp_has_threads
#pragma weak pagewarp_hold_signals
#pragma weak pagewarp_include_in_core
#pragma weak pagewarp_on_crash
#pragma weak pagewarp_on_threads
#pragma weak pagewarp_release_signals
#pragma weak pagewarp_run_signals
#pragma weak pagewarp_signals_are_waiting
#pragma weak pagewarp_threads_hold_object_memory
#pragma weak pagewarp_why_calls_are_bypassed
#pragma weak pagewarp_why_malloc_is_bypassed
