/* ROOT-Sim 3 has no random numbers, so each object carries the engine's generator in its own state.
 * A model then prints the same result through either interface. Link
 * sim/interfaces/toolkit/exponential.c. */
#pragma once

#include "sim/interfaces/toolkit/exponential.h"

#include <ROOT-Sim.h>

static struct simulation_configuration configuration;
static uint64_t random_seed = 1;

#define object_count() ((uint32_t)configuration.lps)
#define draw_uniform(object) random_uniform(&(object)->random)
#define draw_exponential(object) exponential_next(&(object)->random)
