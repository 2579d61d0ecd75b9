/* Processes that stay in their object. Each has a stack of its own, so others in the object may use
 * its local variables while it waits. The object's memory holds a copy of the part in use, which is
 * brought up to date before each checkpoint and written back after each restore. */
#pragma once

#include "sim/interfaces/process/record.h"
#include "sim/interfaces/process/turn.h"

struct residents;

/* Creates the object's residents with the first. The process is to be run. */
struct record *resident_start(struct residents **residents, struct beginning beginning,
                              unsigned size_class);

/* Fails the event unless the name is that of a suspended resident, which is then to be run. */
struct record *resident_resume(struct residents *residents, uint64_t name);

/* Before and after its turn. After a hold, on_wake is called with the record. */
struct entry resident_enter(struct record *record);
void resident_leave(struct residents *residents, struct record *record, void (*on_wake)(void *));

/* From outside the object. */
void residents_copy_out(const struct residents *residents);
void residents_copy_in(const struct residents *residents);
