/* Loads a library for Pagewarp's own use. Had it been linked, the program would see its symbols,
 * and would take them for its own copy's. */
#pragma once

#include <stddef.h>

/* Defines a struct of that name, with a pointer to each function that the list names:
 *
 *     #define FUNCTIONS(each) each(ZSTD_compress) each(ZSTD_isError)
 *     PRIVATE_LIBRARY(zstd, "libzstd.so.1", FUNCTIONS);
 *
 * After private_library_open(&zstd.library), call zstd.ZSTD_compress(...). */
#define PRIVATE_LIBRARY(name, file, list)                                                          \
    static struct {                                                                                \
        struct private_library library;                                                            \
        list(PRIVATE_LIBRARY_POINTER)                                                              \
    }(name) = {.library = {file, list(PRIVATE_LIBRARY_NAME), NULL}}
#define PRIVATE_LIBRARY_POINTER(function) __typeof__(function) *(function);
#define PRIVATE_LIBRARY_NAME(function) #function "\0"

/* The pointers follow it. */
struct private_library {
    const char *file;
    const char *names; /* one after the other; the last is empty */
    void *handle;
};

/* Returns NULL, or the loader's reason for failing. It does nothing if the library is open. */
const char *private_library_open(struct private_library *library);
void private_library_close(struct private_library *library);
