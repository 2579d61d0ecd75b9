/* The event that the calling thread is running: what the model interfaces build on. */
#pragma once

#include "base/compiler.h"
#include "sim/engine/object_vars.h"

#include <stdbool.h>
#include <stdint.h>

struct event;
struct event_pool;

enum execution_kind {
    EXECUTION_FINAL,       /* will never be undone */
    EXECUTION_SPECULATIVE, /* may be undone */
    EXECUTION_REPLAY       /* rebuilds state; its sends already exist */
};

enum { OUTCOME_CAN_END = 1, OUTCOME_STOP = 2 };

struct execution {
    struct object_vars *vars; /* NULL outside an event */
    const struct event *event;
    const void *payload; /* a worker's copy of it */
    double now;
    uint32_t depth;
    uint32_t sender; /* means nothing in INIT, and in its counterpart after the run */
    uint32_t object;
    uint32_t type;
    enum execution_kind kind;
    unsigned outcome;
    struct event *sent; /* newest first */
    size_t sent_bytes;
    struct event_pool *pool;
    volatile bool in_engine; /* an interruption now would break the engine's own structures */
};

extern THREAD_LOCAL struct execution execution;

static inline bool execution_may_be_undone(void)
{
    return execution.vars != NULL && execution.kind != EXECUTION_FINAL;
}

/* The running object, under the name that USE models know. */
extern EXPORT THREAD_LOCAL unsigned int current_lp;

/* Reports a mistake of the model's. A speculative event is dropped without a trace, to be run again
 * once it is certain. Otherwise the run ends with the message, the object, the time and the event
 * type, and status 1. Works outside an event too. */
_Noreturn void execution_fail(const char *format, ...) PRINTF_LIKE(1, 2);

/* For a call of pagewarp_at_commit that has outlived its event: brings that back. May be NULL. */
extern void (*execution_recall_event)(void);

/* For what acts otherwise inside an event. */
static inline bool execution_needs_event(void)
{
    if (UNLIKELY(execution.vars == NULL) && execution_recall_event != NULL)
        execution_recall_event();
    return execution.vars != NULL;
}

/* The running object's variables. Fails, naming the function, outside an event. */
static inline struct object_vars *execution_vars(const char *function)
{
    if (UNLIKELY(!execution_needs_event()))
        execution_fail("%s was called outside an event", function);
    return execution.vars;
}

/* Checks its arguments, and that an event is running. */
void execution_send(uint64_t receiver, double time, uint32_t type, const void *payload,
                    size_t size);

/* Sends the running object an event that calls the function in place of the model's handler. */
void execution_send_call(double time, void (*function)(void *argument), void *argument);

/* The same for any receiver, with an argument of that many bytes that travels in the event. Returns
 * the place for the caller to fill, or NULL in a replay. The size is not 0. */
void *execution_send_parcel(uint64_t receiver, double time, void (*function)(void *parcel),
                            size_t size);

/* Of the current or last run. */
uint32_t execution_object_count(void);
uint64_t execution_seed(void);

/* Lets a layer above explain a crash of the running event. The function runs in a signal handler,
 * and returns NULL or a sentence that is then reported as by execution_fail. */
void execution_explain_crashes(const char *(*explain)(const void *fault_address));

/* Lets a layer above clean up after a speculative event that is about to be jumped out of. The
 * function may run in a signal handler. */
void execution_on_withdrawal(void (*clean_up)(void));

/* Runs that function. For an executor that is about to jump out of an event. */
void execution_clean_up_withdrawn(void);

/* What a layer above needs to run the model on stacks of its own, outside the objects' memory. */
struct execution_stacks {
    void (*before_save)(void *processes);
    void (*after_restore)(void *processes);

    /* The stacks that belong to one object each lie between these bounds, which only widen. While
     * high is 0 there are none, and no function. */
    _Atomic uintptr_t low;
    _Atomic uintptr_t high;
    bool (*find_owner)(const void *address, uint32_t *object);

    /* Visits the stacks of mobile processes that rest in the object's heap. */
    void (*visit_mobile)(void *processes, void (*visit)(void *start, size_t size, void *argument),
                         void *argument);
    _Atomic bool has_mobile;
};

extern struct execution_stacks execution_stacks;

/* From outside the object, before its memory is saved or compared. */
static inline void execution_before_save(const struct object_vars *vars)
{
    if (vars->processes != NULL)
        execution_stacks.before_save(vars->processes);
}

/* From outside the object, once its memory and its variables are back. */
static inline void execution_after_restore(const struct object_vars *vars)
{
    if (vars->processes != NULL)
        execution_stacks.after_restore(vars->processes);
}
