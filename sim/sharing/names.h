/* From an address to the variable or the allocation that holds it, and from the names in
 * PAGEWARP_SHARED to memory. These read the program's files, so they are slow. They need the
 * library, and are called outside any object. */
#pragma once

#include "base/ranges.h"
#include "base/symbols.h"

enum memory_kind {
    MEMORY_VARIABLE,
    MEMORY_THREAD_LOCAL, /* the calling thread's */
    MEMORY_COMMON_HEAP,
    MEMORY_OBJECT,
    MEMORY_HEAP_RECORDS, /* in the commons' heap, but in no chunk of it */
    MEMORY_ELSEWHERE     /* a stack or a mapping */
};

struct named_memory {
    enum memory_kind kind;
    struct found_symbol symbol; /* its start and size hold for a chunk too; 0 bytes if unknown */
    const void *site;           /* of a chunk: the code that allocated it, or NULL */
    size_t owner;               /* of an object's memory: its number */
};

void names_identify(const void *address, struct named_memory *memory);

struct memory_words {
    char name[SYMBOL_TEXT_BYTES];       /* of the variable, or of the call that allocated */
    char what[SYMBOL_TEXT_BYTES + 128]; /* such as "the global variable total" */
    const char *library; /* the file that holds or allocated it; NULL for the model's own */
};

/* The model is the module that holds this code. May allocate in the commons. */
void names_describe_memory(const struct named_memory *memory, const void *models_code,
                           struct memory_words *words);

/* Adds the variables that the list names, exempts its libraries from the guard, and adds a byte at
 * the base of each of those. False, after a message, for an unknown name. */
bool names_resolve_shared(const char *list, struct ranges *variables, struct ranges *libraries);
