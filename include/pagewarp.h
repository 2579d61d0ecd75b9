/* Pagewarp's checkpointing library: undo for memory that comes from plain malloc.
 *
 * An object is a private heap. While a thread is inside an object, malloc and new draw from it.
 * pagewarp_save remembers the whole heap, its bookkeeping included, and pagewarp_restore brings it
 * back at the same addresses. Globals, stacks and memory allocated outside are not saved;
 * <pagewarp/guard.h> notices writes to them.
 *
 * Loading. The library replaces malloc, so it must be preloaded or linked ahead of the C library.
 *
 * Threads. Different objects may be used by different threads at once. One object, with its
 * checkpoints, belongs to one thread at a time; handing it over needs the caller's own
 * synchronization. A thread is inside at most one object. Save, restore, forget and destroy are
 * called from outside the object.
 *
 * Errors. A function that can fail returns NULL or -1, sets errno and leaves a sentence for
 * pagewarp_error. Nothing is lost by a failed call. Where going on would miss a write, and on a
 * broken precondition, the library prints "pagewarp: " and the cause and ends the process. */
#ifndef PAGEWARP_H
#define PAGEWARP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

#define PAGEWARP_VERSION "0.2.0"

typedef struct pagewarp_object pagewarp_object;
typedef struct pagewarp_checkpoint pagewarp_checkpoint;
typedef struct pagewarp_effects pagewarp_effects;

/* ---- Starting ---- */

const char *pagewarp_version(void);

/* Why the calling thread's last failed call failed. */
const char *pagewarp_error(void);

/* Overrides the variable PAGEWARP_<name>. Fails with EINVAL on a bad name or value, and with EBUSY
 * once the library has started. */
int pagewarp_set(const char *name, const char *value);

/* Reads the settings and reserves address space for up to max_objects at a time. Optional: the
 * first pagewarp_create starts the library with room for 4096. Fails with EINVAL on a bad setting,
 * ENOMEM without address space, ENOTSUP if malloc is not ours, and EBUSY if already started. */
int pagewarp_start(size_t max_objects);

/* ---- Objects ---- */

/* Fails as pagewarp_start does, or with ENOMEM when max_objects exist. */
pagewarp_object *pagewarp_create(void);

/* Releases the object's memory and checkpoints. NULL is ignored. */
void pagewarp_destroy(pagewarp_object *object);

/* Enters the object. Output and other effects happen at once. */
void pagewarp_enter(pagewarp_object *object);

/* As pagewarp_enter, for a new object's first stay. Where the mode allows it, the small chunks of
 * this stay are packed with those of other objects. One thread at a time may be in such a stay. */
void pagewarp_enter_first(pagewarp_object *object);

/* Enters the object for work that may be undone. Output, and frees of memory from outside the
 * object, are held back and handed over by pagewarp_leave. */
void pagewarp_enter_speculative(pagewarp_object *object);

/* Inside a new object, around speculative work that stands in for its first stay. Large memory is
 * then backed as in such a stay, and any number of threads may be in one. */
void pagewarp_begin_set_up(void);
void pagewarp_end_set_up(void);

/* Enters the object to run speculative work a second time. What that would hold back is dropped
 * unseen, since the files that it wrote may be closed by now. */
void pagewarp_enter_replay(pagewarp_object *object);

/* Returns what was held back since entering, or NULL if there is nothing. */
pagewarp_effects *pagewarp_leave(void);

/* A way in and out without a call, for a loop of very short work that is never undone. */
struct pagewarp_door {
    pagewarp_object *volatile allocating;
    pagewarp_object *volatile inside;
};

/* The calling thread's own, good until the next pagewarp_begin_speculation. NULL where entering or
 * leaving takes more than this. Call it outside any object. */
struct pagewarp_door *pagewarp_get_door(void);

/* As pagewarp_enter, and as pagewarp_leave after that. */
static inline void pagewarp_go_in(struct pagewarp_door *door, pagewarp_object *object)
{
    door->inside = object;
    door->allocating = object;
}

static inline void pagewarp_go_out(struct pagewarp_door *door)
{
    door->allocating = NULL;
    door->inside = NULL;
}

/* Between these two the thread acts as if outside its object, and is not interrupted. They nest. */
void pagewarp_pause(void);
void pagewarp_resume(void);

/* Zeroed memory that is never rolled back, from inside or outside an object. Release it with free.
 * Models may call it without the preload too. */
void *pagewarp_shared_alloc(size_t size);

/* Calls the function with a copy of the data when the running event commits, in sequential order.
 * It runs outside any object, so it may write globals, and what it allocates is never rolled back.
 * The bundled engine runs an event in turn if it reads what these calls write, or if its call uses
 * an object's memory. With another engine the model must do neither.
 * Models may call it without the preload too. */
void pagewarp_at_commit(void (*function)(const void *data), const void *data, size_t size);

/* From INIT: this memory, a global or from before the run, is now part of the running object's
 * state. It is copied whole with each checkpoint, and free no longer releases it.
 * Models may call it without the preload too. */
void pagewarp_adopt(void *start, size_t size);

/* Returns its argument. Compilers assume that no call, not even a restore, can change fresh memory
 * whose address they have never handed out. So pass each pointer into an object that you keep
 * outside it through this once; that covers all that can be reached from there. */
static inline void *pagewarp_root(void *memory)
{
    __asm__ __volatile__("" : : "r"(memory) : "memory");
    return memory;
}

/* Announces a write that the library cannot see, such as one by a raw system call. It holds until
 * the object's next save or restore. Memory outside any object is ignored. */
void pagewarp_will_write(void *start, size_t size);

/* Makes a write just below the current object's memory fault, so that a stack which lies in the
 * object cannot run on into a neighbour. Costs two of the kernel's mappings. */
int pagewarp_fence_below(void);

/* ---- Results and seeds ----
 * These three come from the bundled engine, libpagewarp-sim.so, with or without the preload. */

/* Adds an observation to the named tally when the running event commits, in sequential order.
 * Outside an event it is added at once. The name is copied. */
void pagewarp_tally(const char *name, double value);

struct pagewarp_tally_summary {
    uint64_t count;
    double sum, mean;
    double variance; /* of the sample, over count - 1; 0 for one observation */
    double min, max;
};

/* The tally so far, as the sequential run would see it; all zeroes before its first observation.
 * An event that calls this runs in turn. */
struct pagewarp_tally_summary pagewarp_read_tally(const char *name);

/* A seed for a generator of the model's own, from PAGEWARP_SEED and the running object. It is the
 * same at every call of one object. Before and after the run it depends on PAGEWARP_SEED alone. */
uint64_t pagewarp_seed(void);

/* ---- Checkpoints ---- */

/* Fails with ENOMEM; earlier checkpoints then stay valid. */
pagewarp_checkpoint *pagewarp_save(pagewarp_object *object);

/* With PAGEWARP_COPIER, has a background thread copy the object. When the copy is needed, or the
 * calling thread begins another, it is waited for if the share that is done has reached the
 * threshold, and is aborted otherwise. Entering, saving or restoring the object drops the copy;
 * nothing else may write to it meanwhile. Fails with ENOTSUP, EINVAL, ENOMEM or EAGAIN. */
int pagewarp_save_begin(pagewarp_object *object, double threshold);

/* Returns the copy as the object's newest checkpoint, or NULL if it was aborted or dropped. */
pagewarp_checkpoint *pagewarp_save_finish(pagewarp_object *object);

/* Brings the object back to the checkpoint, which stays valid. Newer ones are released. */
void pagewarp_restore(pagewarp_object *object, pagewarp_checkpoint *checkpoint);

/* Releases every checkpoint older than this one; with NULL, all of them. The pages then stay
 * protected, so that saving again is cheap, until a few writes have hit them. */
void pagewarp_forget(pagewarp_object *object, pagewarp_checkpoint *oldest_kept);

/* Releases all checkpoints, lifts the object's protection and forgets how its pages were used. It
 * then runs at full speed until it is saved again. */
void pagewarp_stop_tracking(pagewarp_object *object);

/* A rough guess, without measuring, of what saving every object once would take, beyond what later
 * saves do. Call it while no thread is inside an object. */
double pagewarp_first_saves_seconds(void);

/* Starts fetching what pagewarp_save and pagewarp_forget read first. */
static inline void pagewarp_prefetch(const pagewarp_object *object)
{
    __builtin_prefetch(object, 1);
    __builtin_prefetch((const char *)object + 64, 1);
}

/* What the mode in use asks of an engine. */
struct pagewarp_mode_traits {
    bool saves_each_step; /* a checkpoint is only a mark, and one is due before each event */
};
void pagewarp_get_mode_traits(struct pagewarp_mode_traits *traits, size_t size);

/* The log memory that taking this checkpoint added. */
size_t pagewarp_checkpoint_bytes(const pagewarp_checkpoint *checkpoint);

/* For choosing an interval: the nanoseconds to add to the time that taking this checkpoint took, to
 * get what one checkpoint fewer would save. Faults that a longer interval would have merged are
 * added. Work that comes once for each write, whatever the interval, is taken off. */
double pagewarp_checkpoint_surcharge(const pagewarp_checkpoint *checkpoint);

/* ---- Effects ---- */

/* Each non-NULL result of pagewarp_leave goes to exactly one of these two, from any thread that is
 * outside an object. Both release it. */
void pagewarp_effects_commit(pagewarp_effects *effects);
void pagewarp_effects_discard(pagewarp_effects *effects);

/* For an engine's own records. Holds back a call of the action, and returns its data for the caller
 * to fill at once. Call it paused, from speculative work. Unlike a call of pagewarp_at_commit, the
 * action must write none of the program's memory. */
void *pagewarp_effects_add(void (*action)(void *data, size_t size), size_t size);

size_t pagewarp_effects_bytes(const pagewarp_effects *effects);

/* Equal for equal effects, in one process. */
uint64_t pagewarp_effects_digest(const pagewarp_effects *effects);

/* Returns effects that are the first and then the others, and uses both up. NULL if memory ran out,
 * and both are then as they were. */
pagewarp_effects *pagewarp_effects_join(pagewarp_effects *first, pagewarp_effects *then);

/* Whether they hold a call of pagewarp_at_commit. */
bool pagewarp_effects_call_back(const pagewarp_effects *effects);

/* False if the work read something, such as random bytes, that a second run may not get again.
 * An engine that rebuilds state by running work again must then save after it. */
bool pagewarp_effects_repeatable(const pagewarp_effects *effects);

enum pagewarp_irrevocable {
    PAGEWARP_IRREVOCABLE_CALL,       /* such as opening or reading a file */
    PAGEWARP_IRREVOCABLE_FOR_ALL,    /* such as exit or setlocale, which every object can notice */
    PAGEWARP_IRREVOCABLE_FAILURE,    /* a crash, abort or bad free */
    PAGEWARP_IRREVOCABLE_INTERRUPTED /* see pagewarp_interrupt */
};

/* The hook runs when code inside an object is about to do what can be neither held back nor undone,
 * perhaps in a signal handler. If it returns, the thing is done. In speculative work it may instead
 * jump out; the engine then calls pagewarp_abandon and restores the object. */
void pagewarp_on_irrevocable(void (*hook)(enum pagewarp_irrevocable kind));

/* Runs the hook with PAGEWARP_IRREVOCABLE_CALL, for a call that the library does not see. It does
 * nothing outside an object, or while paused. */
void pagewarp_note_irrevocable(void);

/* Leaves the object after a jump out of the hook, and discards what was held back. */
void pagewarp_abandon(void);

/* Runs the hook as soon as the calling thread's speculative work holds no lock of the library's.
 * Meant for a handler of PAGEWARP_INTERRUPT_SIGNAL, which a started library never lets the program
 * block. Install that handler with SA_NODEFER and SA_ONSTACK. */
void pagewarp_interrupt(void);
#define PAGEWARP_INTERRUPT_SIGNAL (SIGRTMAX - 2)

/* Optional, for an engine that commits and runs certain work only while no thread speculates. Call
 * them, outside any object, around each stretch of speculation. Programs change the format of
 * std::cout and the buffer of a FILE by inline code, which can be seen and undone only in such a
 * stretch. From the first call on, pagewarp_leave may run the hook. */
void pagewarp_begin_speculation(void);
void pagewarp_end_speculation(void);

/* ---- Statistics ----
 * Structures only ever grow at the end; pass sizeof of yours. */

struct pagewarp_stats {
    uint64_t checkpoints_full;
    uint64_t checkpoints_incremental;
    uint64_t bytes_full;
    uint64_t bytes_incremental;
    uint64_t restores;
    uint64_t bytes_restored;
    uint64_t faults;
    uint64_t fault_nanoseconds;
    uint64_t mprotect_calls;
    uint64_t repartitions;
    uint64_t foreign_writes;
    uint64_t area_bytes; /* address space of each object */
    uint64_t copier_aborts;
};

/* Totals over all objects and threads since the start. */
void pagewarp_get_stats(struct pagewarp_stats *stats, size_t size);

/* What this machine charges, in nanoseconds. */
struct pagewarp_costs {
    double fault;
    double protect_call;
    double protect_page;
    double copy_page;
    double compare_page;
    uint64_t page_bytes;
};

/* The cores in the affinity mask, or fewer under a container's CPU quota. At least 1. */
unsigned pagewarp_usable_cores(void);

/* Says how many of the caller's threads are about to work at once. Protection interrupts them all,
 * so the first of them to need the costs measures them then. Without this call, or with 0, the
 * library keeps one more core busy while it measures. */
void pagewarp_expect_threads(unsigned threads);

/* Measures on first use, in about a millisecond. Fails with ENOMEM. */
int pagewarp_get_costs(struct pagewarp_costs *costs, size_t size);

/* Uses these costs in place of measuring, so that pages are treated alike in every run. Their
 * page_bytes is ignored. Fails with EINVAL unless each is above 0 and finite, and with EBUSY once
 * the costs are known, which pagewarp_save may cause. */
int pagewarp_set_costs(const struct pagewarp_costs *costs, size_t size);

/* Neighbouring pages that are treated alike. */
struct pagewarp_page_run {
    size_t first_page;
    size_t pages;
    size_t group_pages; /* size of the groups that they form */
    double write_share; /* of recent checkpoint intervals, those that wrote such a page */
    bool open;          /* never protected, examined at every checkpoint */
};

/* Visits the object's pages in address order. */
void pagewarp_visit_pages(pagewarp_object *object,
                          void (*visit)(const struct pagewarp_page_run *run, void *argument),
                          void *argument);

/* Visits the memory that a checkpoint of the object would have to bring back: what it has adopted
 * or packed, and then its area in address order. */
void pagewarp_visit_memory(pagewarp_object *object,
                           void (*visit)(void *start, size_t size, void *argument), void *argument);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
