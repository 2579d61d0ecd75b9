/* Format 1 of an image, and the handover from the restorer to the code in the image. Later releases
 * resume these images, so nothing here may change.
 *
 * An image is a zstd stream: the preamble as a skippable frame, a frame for each block of pages,
 * and a frame for the table. Each frame has its checksum. Whatever else a run needs, such as its
 * files and its signal handlers, is noted in its memory and brought back by its own code. */
#pragma once

#include "base/process/mappings.h"

#include <stdint.h>

#define IMAGE_SKIPPABLE_FRAME 0x184D2A50
#define IMAGE_NAME "PAGEWARP"

enum { IMAGE_VERSION = 1, IMAGE_PAGE_BYTES = 4096, IMAGE_PROCESSOR_WORDS = 8 };

struct image_preamble {
    uint32_t frame_kind;
    uint32_t frame_bytes; /* of the rest of this structure */
    char name[8];
    uint32_t version;
    uint32_t machine; /* as in ELF */
    uint64_t table_offset;
    uint64_t table_bytes; /* the file ends there */
};

/* A block holds the 64-bit addresses of up to this many pages, then the pages. All others are 0. */
enum { IMAGE_BLOCK_PAGES = 256, IMAGE_BYTES_PER_PAGE = sizeof(uint64_t) + IMAGE_PAGE_BYTES };

/* The mappings follow in order, and then the 64-bit offset at which each block ends. */
struct image_table {
    uint64_t entry; /* a function that takes the handover, and does not return */
    uint64_t thread_pointer;
    uint32_t processor[IMAGE_PROCESSOR_WORDS]; /* see processor.h */
    uint64_t mapping_count;
    uint64_t block_count;
};

/* It lies in the bridge, with all that it points to and with the entry's stack. */
struct image_handover {
    uint64_t bridge_start;
    uint64_t bridge_size;
    uint64_t vdso;      /* this kernel's, or 0 */
    uint64_t threads;   /* 0 if the user named no number */
    char *files_folder; /* absolute, or NULL */
    char **environment;
};
