/* What the allocator must know of the program's own threads, once an engine has asked for them. */
#pragma once

#include "tracker/commons/modules.h"
#include "tracker/context.h"

struct outsiders {
    void (*hook)(void);
    struct module_range openmp; /* the runtime's code; empty if none is loaded */
};

extern struct outsiders outsiders;

/* Whether the calling thread must keep out of the objects' heaps, which have no locks. */
static inline bool outsiders_include_caller(void)
{
    return outsiders.hook != NULL && !context.prepared;
}

/* For such a thread, in place of freeing an object's chunk. */
void outsiders_free_later(void *chunk);

/* Before work inside an object lets a thread work for it. May not return. */
void outsiders_will_work(void);

void outsiders_openmp_begins(void);

/* Before code allocates in an object, or writes guarded memory. One or the other is the first thing
 * that an OpenMP runtime does, and what follows lies in the thread's own storage, which no rollback
 * brings back. */
static inline void outsiders_note_code(const void *code)
{
    if (UNLIKELY(module_range_holds(outsiders.openmp, code)))
        outsiders_openmp_begins();
}

/* Looks for the runtime, if anything was loaded. Call it while no other thread is in an object. */
void outsiders_find_openmp(void);

/* A thread that was given memory of an object has started, or has ended. */
void outsiders_count_holders(int change);
