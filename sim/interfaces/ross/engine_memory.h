/* The memory that is the engine's and not the model's: that of ROSS, of MPI and of the adapter. Its
 * data must never roll back, and its code means nothing to a user. */
#pragma once

#include "sim/sharing/names.h"

/* Gives the engine the library with this address, and all that it needs. For an address in the
 * program itself, returns whether the linker has set it apart. */
bool engine_memory_add_library(const void *address);

/* What has pages of its own. */
void engine_memory_collect(struct ranges *set);

/* What lies among the model's variables: the loader's tables, tools' counters, and the libraries'
 * variables that the linker has moved there, such as the one that MPI_COMM_WORLD stands for. */
void engine_memory_collect_scattered(struct ranges *set);

/* Whether this is code of the adapter, or of a static ROSS. */
bool engine_memory_holds_code(const void *address);

/* Names the model's memory, but never after the engine's code. Lasts until the next call. */
const struct memory_words *engine_memory_describe(const void *address);
