/* What objects can reach of each other's memory. An object learns an address only from the commons,
 * a thread's own storage or a payload, so a search of those finds all that is exposed. Most models
 * expose nothing. Exposed memory is steady, and compared before each commit, until its owner is
 * seen to keep changing it; from then on only audits can tell who uses it. */
#pragma once

#include "sim/engine/event.h"
#include "sim/engine/list.h"
#include "sim/engine/sharing/lent_stacks.h"
#include "sim/sharing/pointers.h"
#include "sim/sharing/shadow.h"

enum exposure_level { EXPOSES_NOTHING, EXPOSES_STEADY, EXPOSES_CHANGING };

struct exposure {
    enum exposure_level level;
    struct pointer_range objects;
    unsigned generation; /* grows when audits that were clean no longer count */
};

extern struct exposure exposure;

void exposure_begin(void);

/* These are for the main thread, while no worker runs. They end any isolation that is in the way.
 */

/* Forgets what is steady. The caller then scans all roots, and updates. */
void exposure_restart(void);

/* Follows the pointers in this memory. Fits a function that visits memory. */
void exposure_scan(void *start, size_t size, void *unused);

/* Follows those in an event that was sent for certain. */
void exposure_note_sent(const struct event *event);

/* Takes in the changes of steady memory. Returns whether there were any: then restart. */
bool exposure_accept(void);

/* The changes that are taken in next count towards giving up the comparing: they are the owner's
 * own work, or were made under a lock. */
void exposure_count_next_changes(void);

/* This object writes there. If that is another's steady memory, chunks of its kind stay steady
 * however often they change, since nothing else would see a rare write; then returns true. */
bool exposure_note_writer(const void *address, uint32_t object);

/* A final event of this object is about to write steady memory that was frozen. */
void exposure_note_thaw(void *address, uint32_t object);

/* Copies what has become steady. */
void exposure_update(void);
bool exposure_is_outdated(void);

/* For a time in which nothing is compared. */
void exposure_forget_steady(void);

/* Whether the copies are up to date, and are of just what is steady. */
bool exposure_is_valid(void);

/* These are for any worker. */

/* Whether the page with this address holds steady memory there, and nothing exposed that changes.
 */
bool exposure_may_read(const void *address);

bool exposure_is_pointed_to_by(const void *start, size_t size);

/* Whether the event holds an address that makes more memory exposed. */
bool exposure_would_grow_by(const struct event *event);

static inline bool exposure_may_travel_in(const struct event *event)
{
    return event->receiver != event->key.sender &&
           (pointers_may_lie_in(event->payload, event->size, exposure.objects) ||
            (lent_stacks_are_possible() && event->size == sizeof(void *) &&
             lent_stacks_travel_in(event)));
}
