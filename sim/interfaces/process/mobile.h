/* Processes that move: ParaSol's migrating threads. A mobile process is only the bytes that its
 * stack uses. They travel in an event while it moves or holds, rest in its host's memory while it
 * is suspended or ready, and are copied to its berth while it runs. Both events and memory roll
 * back, so nothing else has to. */
#pragma once

#include "sim/interfaces/process/record.h"
#include "sim/interfaces/process/turn.h"

/* All zeroes is none. */
struct mobiles {
    uint64_t started;
    struct record **buckets; /* of the suspended, by name */
    uint32_t bucket_count;
    uint32_t suspended;
};

/* The process is to be run. */
struct record *mobile_start(struct mobiles *mobiles, struct beginning beginning,
                            unsigned size_class);

/* Fails the event unless the process is suspended in this object. It is then to be run. */
struct record *mobile_resume(struct mobiles *mobiles, uint64_t name);

void mobile_visit_suspended(const struct mobiles *mobiles,
                            void (*visit)(void *start, size_t size, void *argument),
                            void *argument);

/* Before and after its turn. After a hold or a move, on_wake is called with a new record, in an
 * event. A record from the two functions above is the caller's to free afterwards. */
struct entry mobile_enter(const struct record *record);
void mobile_leave(struct mobiles *mobiles, const struct record *record, void (*on_wake)(void *));
