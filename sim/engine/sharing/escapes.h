/* Finds the pointers by which an event could get into another object's memory, as a conservative
 * garbage collector would, and takes each out of reach.
 *
 * A chunk that can be reached from outside its object has escaped. It is taken to be read-only and
 * is frozen, until its owner is seen to keep writing it. A pointer to any other escaped chunk, to
 * another object's process or to the main thread's own storage is dangerous:
 *
 *     in the commons            its page is closed
 *     in an object's memory     all events of that object run in turn
 *     in thread-local storage   all events run in turn; so too in the program's read-only memory
 *
 * A speculative event thus never holds a dangerous pointer, and cannot spread one. So only what
 * runs in turn, or sequentially, calls for another search. */
#pragma once

#include "sim/engine/run.h"
#include "sim/sharing/pointers.h"
#include "sim/sharing/shadow.h"

/* Without searching, as with PAGEWARP_PRIVATE, nothing is ever found. */
void escapes_begin(bool searches);

/* With all objects at the present, nothing frozen, and the commons readable. */
void escapes_find(void (*run_on_all)(void (*job)(uint32_t worker)), uint32_t workers);
void escapes_thaw(void);

/* After that, and after each plan of the commons. Sets must_wait for the objects that hold a
 * dangerous pointer, or have adopted memory that is not open. Returns whether there are any. */
bool escapes_hold_objects(void);

struct holding {
    const void *memory; /* NULL for a key of the thread's */
    bool is_adopted;    /* otherwise it holds the pointer */
};

struct holding escapes_why_held(void);

/* Whether some object has kept a dangerous pointer. */
bool escapes_are_kept(void);

/* Whether the last search found any pointer out of an object. */
bool escapes_exist(void);

/* Whether the next search would find more because of this memory. */
bool escapes_would_grow_by(const void *start, size_t size);

/* The running final event is about to write frozen memory. Returns the word through which that was
 * first reached. */
const void *escapes_note_thaw(const void *address);

/* An event has run in turn for a dangerous pointer. After many, it is in doubt whether the chunks
 * that were seen to change still do, and the next search gives them another chance. */
void escapes_note_cost(void);
bool escapes_are_in_doubt(void);

/* ---- For any thread ---- */

void escapes_visit_frozen(memory_visitor *visit);

/* Holds the objects and the main thread's storage; empty without searching. */
struct pointer_range escapes_range(void);

/* Its size, as a multiple of the memory that the objects had at the last search. */
size_t escapes_sparseness(void);

/* The range with the stacks of processes. */
struct pointer_range escapes_widen_by_stacks(struct pointer_range range);

/* Whether the word points into memory that an object has used, or just past it. */
static inline bool escapes_may_be_address(const void *word)
{
    return pagewarp_is_object_memory(word) || pagewarp_is_object_memory((const char *)word - 1);
}

bool escapes_is_read_only(const void *address);

enum danger {
    DANGER_NONE,
    DANGER_OTHER_OBJECT, /* set aside for another object; it may be unused, and so no address */
    DANGER_OTHER         /* a stack, thread-local storage, or an own chunk that leads to others */
};

/* Of an address in the hands of this object. It changes only with a search. */
enum danger escapes_judge(const void *address, uint32_t object);
