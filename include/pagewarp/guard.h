/* The guard: how an engine notices that work inside an object uses memory that is not its own.
 *
 * The commons are the writable data of the program and its libraries, and the heap and mappings
 * that they make outside any object. The C library, the loader, Pagewarp and whatever LD_PRELOAD
 * names are no part of them. Nothing here happens unless a program asks for it.
 *
 * Call these outside any object, from one thread, while no other is inside one. */
#ifndef PAGEWARP_GUARD_H
#define PAGEWARP_GUARD_H

#include "../pagewarp.h"

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef void pagewarp_visitor(void *start, size_t size, void *argument);

/* ---- The commons ---- */

/* From now on, memory that is allocated outside any object lies where it can be guarded. A library
 * that defines a variable named pagewarp_engine has this done before any constructor runs, and is
 * itself left out of the commons. */
void pagewarp_gather_commons(void);

/* False if some of the heap lies where it cannot be guarded, for want of address space. */
bool pagewarp_commons_are_whole(void);

/* Leaves the library with this code out of the commons. What it allocates from now on, inside an
 * object too, is never rolled back. Fails with ENOSPC after too many. */
int pagewarp_exempt_library(const void *code);

/* Whether the code belongs to a module that is no part of the commons. */
bool pagewarp_is_exempt(const void *code);

/* Visits the commons, in whole pages. */
void pagewarp_visit_commons(pagewarp_visitor *visit, void *argument);

/* Visits memory that the kernel fills unannounced, and that a program may have placed among the
 * commons: the buffers of files that are open for reading. */
void pagewarp_visit_kernel_buffers(pagewarp_visitor *visit, void *argument);

/* Whether the address holds the format of a shared C++ stream. Between pagewarp_begin_speculation
 * and its end, the library itself notices a change there. */
bool pagewarp_is_stream_format(const void *address);

/* Visits what the object has adopted; with NULL, what any has. */
void pagewarp_visit_adopted(pagewarp_object *object, pagewarp_visitor *visit, void *argument);

/* ---- Protection ---- */

enum pagewarp_access_kind {
    PAGEWARP_WRITES_COMMONS,  /* if the hook returns, the page is writable until the next seal */
    PAGEWARP_CHANGES_COMMONS, /* they grow or shrink; if the hook returns, the guard is lifted */
    PAGEWARP_WRITES_OBJECT,   /* another one's memory; if the hook returns, the write is made */
    PAGEWARP_TOUCHES_OBJECT,  /* in isolation; if the hook returns, the page becomes readable */
    PAGEWARP_WRITES_FROZEN    /* if the hook returns, all is thawed */
};

struct pagewarp_access {
    enum pagewarp_access_kind kind;
    void *address;
    bool may_jump; /* the thread is inside an object and not paused; see pagewarp_abandon */
};

/* The hook runs before the access, on any thread and mostly in a signal handler. While it is set,
 * a write into another object is the engine's affair, and gets no warning. */
void pagewarp_on_shared_access(void (*hook)(const struct pagewarp_access *access));

/* Write-protects the commons, or again those pages that were opened. Fails with ENOMEM. */
int pagewarp_guard_seal(void);

/* Makes all of the commons writable. The hook may call it. */
void pagewarp_guard_lift(void);

/* With the guard lifted: the pages that hold this memory are never protected again. */
void pagewarp_guard_leave_open(void *start, size_t size);

/* Makes the memory of every other object unreadable, but for packed chunks on the same page. NULL
 * ends that. Only this object may be used meanwhile. Fails with ENOMEM, and then isolates none. */
int pagewarp_isolate(pagewarp_object *object);

/* Keeps these whole pages of an object read-only in every mode, until the thaw. A restore must find
 * them as they were; see pagewarp_watch_restores. Not in isolation. Fails with EINVAL or ENOMEM. */
int pagewarp_freeze(void *start, size_t size);
void pagewarp_thaw(void);

/* For an engine that compares this memory of an object with a copy: a restore would hide a change
 * there, so from now on it reports one. NULL ends all such watching. */
void pagewarp_watch_restores(void *start, size_t size);

/* An address where a restore has undone such a change since the last call, or NULL. */
void *pagewarp_take_undone_change(void);

/* ---- Whose memory it is ---- */

/* A range that holds all memory of all objects, and nothing else. */
void pagewarp_get_address_range(void **start, size_t *size);

/* Whether some object has ever used this address. Any thread may ask, at any time. */
bool pagewarp_is_object_memory(const void *address);

struct pagewarp_chunk {
    void *start; /* NULL if no live chunk holds the address */
    size_t size;
    pagewarp_object *object; /* NULL in the commons */
    size_t object_number;    /* objects count from 0, as they were created */
};

/* False for an address in no part of a heap that was ever in use. Not in isolation. */
bool pagewarp_find_chunk(const void *address, struct pagewarp_chunk *chunk);

/* The code that allocated the chunk, or NULL. It is known in the commons, and for the first and the
 * latest thousands that objects allocate in their first stay or, for certain, under the seal. Slow.
 */
const void *pagewarp_allocation_site(const void *chunk_start);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
