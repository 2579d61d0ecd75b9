/* Finds the places in memory for whose sake an event ran in turn, and counts what each has cost. */
#pragma once

#include "sim/engine/event.h"
#include "sim/sharing/names.h"

enum place_use {
    USE_WRITES,
    USE_WRITES_THROUGH, /* the place points to a chunk that an object has allocated */
    USE_READS_ADDRESS,  /* the place holds one of another object's changing memory */
    USE_HOLDS_ADDRESS,  /* the same for a place in the object itself, or in the thread */
    USE_GETS_ADDRESS,   /* in the payload; there is no place */
    USE_READS_RESULT,   /* of pagewarp_at_commit */
    USE_ADOPTS,         /* a place whose page cannot be open */
    USE_CALLS,          /* the place is a function of pagewarp_at_commit that needs its turn */

    /* Only the check sees these. */
    USE_READS_OTHER,
    USE_WRITES_OTHER,
    USE_READS_ADOPTED
};

struct place {
    enum place_use use;
    struct named_memory memory;
    const void *address; /* the first that was seen */
    uint32_t object;     /* these two of the first event that was seen there */
    uint32_t type;
    const struct place *written; /* another object's memory, if such an event was seen to */
    uint64_t events;             /* that it made run in turn */
    bool has_waited;             /* the first event did so of its own accord, as for a lock */
    bool is_only_near;           /* the events have read something else on its page */
    bool is_of_process;
    bool holds_pointer;
    bool is_reported; /* these two are the check's */
    uint64_t excused_event;

    /* Whether the first events' addresses rise with their objects' numbers, as in an array. */
    bool is_in_order;
    struct {
        const void *address;
        uint32_t object;
    } last_sighting;
};

typedef void place_visitor(struct place *place);

void places_clear(void);

/* ---- A final event. The notes only keep an address, so a fault's handler may take them ---- */

void places_begin_event(const struct event *event);

void places_note_write(const void *address);
void places_note_change(void *start, size_t size, void *unused);
void places_note_write_through(const void *root);
void places_note_read(const void *closed_address);
void places_note_other_object(const void *address, bool is_write);
void places_note_function(const void *function);
void places_note_call(void);

/* Counts only if the event writes nothing. */
void places_note_cause(const void *address, enum place_use use);

/* Returns whether the event has shared anything. The visitor may be NULL. */
bool places_end_event(place_visitor *visit);

/* ---- The account ---- */

/* Call it outside any object. Chunks from one site count as one place. */
struct place *places_find(const void *address, enum place_use use, const struct event *event);

/* This event has run in turn for the sake of the last that shared. */
void places_charge_last(void);

/* Such payloads no longer make events wait. */
void places_forgive_payloads(uint32_t type);

uint64_t places_events(void);

/* NULL if none has cost anything. */
struct place *places_dearest(void);
