/* The guard: how an engine notices that work inside an object uses memory that is not its own.
 *
 * The commons are all writable memory of the process, less the objects, the stacks, and what
 * belongs to the C library, the loader, Pagewarp and whatever LD_PRELOAD names. Nothing here
 * happens unless a program asks for it.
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

/* The frames of the main thread above this one are part of the commons, from the start of its
 * page. If it is another thread's, all of the main thread's are. NULL is none. */
void pagewarp_guard_callers_of(const void *frame);

/* From now on, a call site that no other object has used gets pages of its own for small chunks, so
 * that a table can be frozen alone. Work that is not speculative must then never be undone, and
 * only one thread at a time may do it. */
void pagewarp_allocate_apart(void);

/* False if some of the heap lies where it cannot be guarded, for want of address space. */
bool pagewarp_commons_are_whole(void);

/* Leaves the library with this code out of the commons. What it allocates from now on, inside an
 * object too, is never rolled back. Fails with ENOSPC after too many. */
int pagewarp_exempt_library(const void *code);

/* Whether the code belongs to a module that is no part of the commons. */
bool pagewarp_is_exempt(const void *code);

/* Visits the commons, in whole pages. */
void pagewarp_visit_commons(pagewarp_visitor *visit, void *argument);

/* Visits what the program itself has made read-only. It is no part of the commons, but may hold
 * addresses. */
void pagewarp_visit_read_only(pagewarp_visitor *visit, void *argument);

/* Visits memory that the kernel fills unannounced, and that a program may have placed among the
 * commons: the buffers of files that are open for reading. */
void pagewarp_visit_kernel_buffers(pagewarp_visitor *visit, void *argument);

/* Whether the address holds the format of a shared C++ stream. Between pagewarp_begin_speculation
 * and its end, the library itself notices a change there. */
bool pagewarp_is_stream_format(const void *address);

/* Visits what the object has adopted; with NULL, what any has. */
void pagewarp_visit_adopted(pagewarp_object *object, pagewarp_visitor *visit, void *argument);

/* Visits what pagewarp_shared_alloc has given out, where that is part of the commons. */
void pagewarp_visit_shared_allocations(pagewarp_visitor *visit, void *argument);

/* Whether every other thread of the program's waits to be woken by this process, on a stack that is
 * no part of the commons. Any other may need their memory for a system call at any moment. */
bool pagewarp_threads_are_parked(void);

/* ---- Protection ---- */

enum pagewarp_access_kind {
    PAGEWARP_WRITES_COMMONS,  /* if the hook returns, the page is writable until the next seal */
    PAGEWARP_CHANGES_COMMONS, /* they grow or shrink; if the hook returns, the guard is lifted */
    PAGEWARP_WRITES_OBJECT,   /* another one's memory; if the hook returns, the write is made */
    PAGEWARP_TOUCHES_OBJECT,  /* in isolation; if the hook returns, the page becomes readable */
    PAGEWARP_WRITES_FROZEN,   /* if the hook returns, all is thawed */
    PAGEWARP_TOUCHES_COMMONS, /* a closed page; if the hook returns, it is readable until the next
                                 seal */
    PAGEWARP_CALLS_KERNEL     /* see pagewarp_trap_system_calls */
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

/* With the commons sealed: these pages get this protection, at this and every seal until the guard
 * is lifted. Fails with ENOMEM, and then lifts it. */
enum pagewarp_protection { PAGEWARP_CLOSED, PAGEWARP_READ_ONLY, PAGEWARP_OPEN };
int pagewarp_guard_protect(void *start, size_t size, enum pagewarp_protection protection);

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

/* False for a chunk that shares a page with its object's bookkeeping, or with other objects. */
bool pagewarp_is_worth_freezing(const void *chunk);

/* For an engine that compares this memory of an object with a copy: a restore would hide a change
 * there, so from now on it reports one. NULL ends all such watching. */
void pagewarp_watch_restores(void *start, size_t size);

/* An address where a restore has undone such a change since the last call, or NULL. */
void *pagewarp_take_undone_change(void);

/* ---- System calls ---- */

/* Has the system calls trapped that the calling thread makes inside an object, or in a call of
 * pagewarp_at_commit. Returns whether they now are; the kernel may be unable to.
 *
 * In speculative work, a call that could leave a trace runs the hook for PAGEWARP_IRREVOCABLE_CALL,
 * at once or when the work ends. In other work, a call that might meet protected memory reports
 * PAGEWARP_CALLS_KERNEL. That hook should announce what the call may write in other objects. Then
 * the commons and the object become writable, and nothing more is trapped in that stay. */
bool pagewarp_trap_system_calls(bool is_on);

/* pagewarp_will_write for all of an object's memory, from inside any object or none. Nothing may be
 * frozen. */
void pagewarp_will_write_all(pagewarp_object *object);

/* ---- Calls of pagewarp_at_commit ---- */

struct pagewarp_call_hooks {
    /* In speculative work, which it may jump out of. Returns the engine's name for that work. */
    const void *(*will_hold)(void (*function)(const void *data), const void *data, size_t size);

    /* Around each call. The work is NULL for one that was not held back. */
    void (*before)(void (*function)(const void *data), const void *work);
    void (*after)(void);
};

/* The hooks must stay where they are. */
void pagewarp_on_commit_calls(const struct pagewarp_call_hooks *hooks);

/* For a hook that runs within a call which pagewarp_effects_commit makes. Suspends the call, and
 * runs the function on another stack. That must undo the call's work and start it again as
 * speculative. When the work gets as far as this call, what it has held back is dropped, it becomes
 * certain, and this returns. After the call the work goes on, and the function returns, in place of
 * the rest of the effects. */
void pagewarp_redo_around_call(void (*run)(void));

/* ---- Whose memory it is ---- */

/* A range that holds all memory of all objects, and nothing else. */
void pagewarp_get_address_range(void **start, size_t *size);

/* Whether some object has ever used this address. Any thread may ask, at any time. */
bool pagewarp_is_object_memory(const void *address);

/* The object for which the address is set aside, used or not, or NULL. Any thread may ask. */
pagewarp_object *pagewarp_object_at(const void *address);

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
