/* What a model interface hands to the engine. */
#pragma once

#include "base/settings.h"

#include <stdbool.h>
#include <stdint.h>

/* Models declare their handlers with differing integer widths. Passing every integer zero-extended
 * in a full register suits them all. */
typedef void model_handler(uint64_t object, double now, uint64_t type, void *payload, uint64_t size,
                           void *state);
typedef bool model_end_test(uint64_t object, void *state);

enum { ENGINE_MAX_OBJECTS = 1 << 26, ENGINE_MAX_THREADS = 1024 };

struct model {
    uint32_t objects;
    model_handler *handle;
    model_end_test *can_end; /* NULL never ends the run */
    uint32_t init_type;
    void *init_payload; /* passed with size 0 */
    bool has_fini;      /* after the run, each object in order gets fini_type on its final state */
    uint32_t fini_type;
};

struct run_options {
    struct settings settings;
    unsigned threads;         /* 0 is the usable cores */
    bool sequential;          /* even with the preload */
    double wall_timeout;      /* seconds from the end of INIT; 0 is none */
    uint32_t end_test_period; /* can_end is asked after every Nth event of an object; 0 is 1 */
    int argc;                 /* for the statistics file */
    char **argv;
};
