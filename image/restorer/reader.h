/* Reads an image, and trusts none of its bytes before their checksum has passed. Each function ends
 * the process with a message if the image cannot be used. */
#pragma once

#include "base/compiler.h"
#include "image/format.h"

struct reader {
    const char *path;
    int file;
    const struct image_table *table;
    const struct mapping *mappings;
    const uint64_t *block_ends;
};

void reader_open(struct reader *reader, const char *path);

/* Puts the pages where the mappings are staged, on all cores. */
void reader_load(const struct reader *reader, const uintptr_t *staged);

_Noreturn void reader_refuse(const struct reader *reader, const char *cause);

/* The memory is zeroed. */
void *reader_allocate(const struct reader *reader, size_t size);
