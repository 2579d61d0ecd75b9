/* The mappings of a process, as /proc lists them, and making them anew. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Images store these flags and the structure below, so neither may change. */
enum {
    MAPPING_GROWS_DOWN = 1,
    MAPPING_NO_RESERVE = 2,
    MAPPING_HUGE_PAGES = 4,
    MAPPING_NO_HUGE_PAGES = 8,
    MAPPING_NOT_IN_CORE = 16,
    MAPPING_HAS_PAGES = 32, /* that are in memory or in swap */
    MAPPING_OF_FILE = 64,
    MAPPING_SHARED = 128,
    MAPPING_OF_KERNEL = 256 /* the vDSO and its data */
};

struct mapping {
    uint64_t start;
    uint64_t size;
    uint32_t protection; /* as for mmap */
    uint32_t flags;
};

static inline uint64_t mapping_end(const struct mapping *mapping)
{
    return mapping->start + mapping->size;
}

/* Reads an open /proc/PID/smaps, or /proc/PID/maps, which is quicker and tells only the last three
 * flags. Visits the mappings in order until the function returns false. False if it did, or if the
 * list cannot be read. Allocates nothing. */
bool mappings_visit(int list,
                    bool (*visit)(const struct mapping *mapping, const char *name, void *argument),
                    void *argument);

/* The same for this process's maps. */
bool mappings_visit_own(bool (*visit)(const struct mapping *mapping, const char *name,
                                      void *argument),
                        void *argument);

/* Maps private zeroes with the mapping's properties at the address, where nothing may lie yet. */
bool mapping_create(const struct mapping *mapping, uintptr_t address);
bool mapping_protect(const struct mapping *mapping, uintptr_t address);
