/* Lists the writable variables of a loaded program or library, from its file. */
#pragma once

#include <link.h>
#include <stdbool.h>

struct variable {
    char *start;
    size_t size;
    const char *name; /* lasts only for the visit; NULL for a whole section */
    bool is_foreign;  /* lies here but belongs to a library, as stdout and std::cout do */
};

/* Visits each writable section and each variable that has a symbol, the calling thread's
 * thread-local ones included. Returns false if the file cannot be read. */
bool variables_visit(const struct dl_phdr_info *module, void (*visit)(struct variable variable));
