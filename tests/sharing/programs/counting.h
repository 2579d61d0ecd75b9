#pragma once

#include <stdint.h>

uint64_t count_in_library(void);

/* These keep a setting and a cache for each thread. */
void set_factor_in_library(uint64_t chosen);
uint64_t square_in_library(unsigned digit);
