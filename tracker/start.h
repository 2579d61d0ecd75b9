/* The library's start. */
#pragma once

#include <stdbool.h>

/* Starts with the defaults unless already started. False after library_fail. */
bool start_if_needed(void);
