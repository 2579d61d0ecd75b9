/* The places in memory that events were seen to share, and what to tell the user of each. */
#pragma once

#include "base/symbols.h"
#include "sim/engine/event.h"

enum place_use {
    USE_WRITES,       /* the commons, or memory of its own that others can reach */
    USE_WRITES_OTHER, /* another object's memory */
    USE_READS_OTHER,
    USE_READS_DECLARED /* what pagewarp_at_commit writes, or another object has adopted */
};

enum place_kind {
    PLACE_VARIABLE,
    PLACE_THREAD_LOCAL,
    PLACE_COMMON_HEAP,
    PLACE_OBJECT,
    PLACE_FREED,     /* in the commons' heap, but in no chunk of it */
    PLACE_ELSEWHERE, /* a stack or a mapping */
    PLACE_TOOL,      /* a tool's variable, or the heap of a library in PAGEWARP_SHARED */
    PLACE_IMPORTS
};

struct place {
    enum place_kind kind;
    enum place_use use;
    struct found_symbol symbol; /* its start and size hold for every kind */
    const void *address;        /* the first that was seen */
    const void *site;           /* of heap: where it was allocated, or NULL */
    size_t owner;
    uint32_t object; /* these three of the first event that was seen there */
    uint32_t type;
    double time;
    uint64_t events; /* that it made run in turn */
    bool has_waited; /* the first event did so of its own accord, as for a lock */
    bool is_blamed;  /* events write it themselves, not only through their effects */
    bool is_reported;
    uint64_t excused_event; /* for the check, which counts from 1 */
    bool is_state;          /* of an object's memory: the block that it gave to SetState */

    /* Whether the first events' addresses rise with their objects' numbers, as in an array. */
    bool is_in_order;
    unsigned sightings;
    struct {
        const void *address;
        uint32_t object;
    } last_sighting;
};

/* Call it outside any object, and not in isolation. The event may be NULL. */
struct place *places_note(const void *address, enum place_use use, const struct event *event);

static inline bool place_is_models(const struct place *place)
{
    return place->kind != PLACE_TOOL && place->kind != PLACE_IMPORTS;
}

/* A final event of this object has written there. */
void place_note_sighting(struct place *place, const void *address, uint32_t object);

/* Whether it is the C++ library's own, such as a stream or a locale. */
bool place_is_runtimes(const struct place *place);

size_t places_count(void);
struct place *places_at(size_t index);
void places_clear(void);
