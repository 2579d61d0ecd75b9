/* The program and the libraries that are loaded. These calls take the loader's lock. */
#pragma once

#include "base/elf_dynamic.h"

struct loaded_code {
    const char *file_name; /* without its folder; empty for the program */
    uintptr_t start;
    size_t size;
    struct elf_dynamic dynamic;
};

static inline bool loaded_code_holds(const struct loaded_code *code, const void *address)
{
    return (uintptr_t)address - code->start < code->size;
}

/* Visits each in the loader's order until the function returns true. Returns whether it did. */
bool loaded_code_find(bool (*matches)(const struct loaded_code *code, void *argument),
                      void *argument);

size_t loaded_code_count(void);

/* Of size 0, with an empty name, if the address lies in none. */
struct loaded_code loaded_code_at(const void *address);

/* Whether the file's name starts with one of these. The last is NULL. */
bool loaded_code_is_one_of(const struct loaded_code *code, const char *const *prefixes);

/* Changes whenever a library is loaded or unloaded. */
uint64_t loaded_code_changes(void);
