/* pagewarp_at_commit. A call that turns out to need its object, or to change what its own event
 * went on to read, cannot be taken back, and neither can the output before it. So it is
 * suspended, and the event is redone around it on a second stack; see pagewarp_redo_around_call. */
#include "tracker/commit_calls.h"

#include "base/system_calls.h"
#include "base/system_memory.h"
#include "base/thread_state.h"
#include "tracker/commons/guard.h"
#include "tracker/context.h"
#include "tracker/effects.h"

#include <errno.h>
#include <string.h>
#include <ucontext.h>

#define SIGNAL_STACK_BYTES (256 * KIB)
#define USUAL_STACK (8 * MIB)
#define LARGEST_STACK (256 * MIB)
#define LIBRARY_STORAGE (8 * KIB) /* more than the C library or this one keeps for each thread */

struct held_call {
    void (*function)(const void *data);
    const void *work;
    size_t ordinal; /* among the calls of its work */
    _Alignas(max_align_t) char data[];
};

static const struct pagewarp_call_hooks *hooks;

/* Of the thread that commits. */
static THREAD_LOCAL const struct held_call *committing;
static THREAD_LOCAL bool is_in_call;
static THREAD_LOCAL enum { NOT_REDOING, CATCHING_UP, CAUGHT_UP } redoing;

static struct {
    void (*run)(void);
    ucontext_t call;
    ucontext_t work;
    stack_t signal_stack;     /* the thread's usual one, on which the call may be suspended */
    struct float_modes modes; /* which swapcontext would keep apart for each side */
    char *stacks;
    size_t stack_bytes;
} redo;

void pagewarp_on_commit_calls(const struct pagewarp_call_hooks *new_hooks)
{
    hooks = new_hooks;
}

/* ---- Redoing ---- */

/* Each side has its own depth of pausing, but the stay inside the object is the same for both. */
static void switch_to(ucontext_t *other, ucontext_t *own)
{
    unsigned pauses = context.pauses;
    unsigned trap_pauses = context.trap_pauses;
    bool traps = context.traps;
    context_set_traps(false);
    float_modes_save(&redo.modes);
    if (swapcontext(own, other) != 0)
        message_fatal("cannot switch stacks for a call of pagewarp_at_commit");
    float_modes_restore(&redo.modes);
    context.pauses = pauses;
    context.trap_pauses = trap_pauses;
    context.heap = pauses == 0 && context.object != NULL ? &context.object->heap : NULL;
    context_set_traps(traps);
}

static void run_redo(void)
{
    context.pauses = context.trap_pauses = 0;
    (void)system_change_signal_stack(
        &(stack_t){.ss_sp = redo.stacks + redo.stack_bytes, .ss_size = SIGNAL_STACK_BYTES},
        &redo.signal_stack);
    redo.run();
    if (redoing != CAUGHT_UP)
        message_fatal("an event did not call pagewarp_at_commit when it was run again, so it "
                      "depends on something that is not rolled back, such as a clock");
    (void)system_change_signal_stack(&redo.signal_stack, NULL);
    float_modes_save(&redo.modes);
    redoing = NOT_REDOING;
}

void pagewarp_redo_around_call(void (*run)(void))
{
    if (committing == NULL || redoing != NOT_REDOING)
        message_fatal("pagewarp_redo_around_call needs a call that is being committed");
    if (redo.stacks == NULL) {
        redo.stack_bytes = round_up(MIN_OF(system_stack_limit(), LARGEST_STACK), 64 * KIB);
        redo.stacks = system_map_stack(redo.stack_bytes + SIGNAL_STACK_BYTES);
    }
    bool traps = context.traps;
    context_set_traps(false);
    if (redo.stacks == NULL || getcontext(&redo.work) != 0)
        message_fatal("out of address space for a stack to run an event again");
    redo.run = run;
    redo.work.uc_stack = (stack_t){.ss_sp = redo.stacks, .ss_size = redo.stack_bytes};
    redo.work.uc_link = &redo.call;
    makecontext(&redo.work, run_redo, 0);
    redoing = CATCHING_UP;
    switch_to(&redo.work, &redo.call);
    context_set_traps(traps);
}

static void finish_redoing(void)
{
    switch_to(&redo.work, &redo.call);
}

/* All that the work has held back so far was committed before the call began. */
static void catch_up(void)
{
    if (context.effects != NULL)
        pagewarp_effects_discard(context.effects);
    context.effects = NULL;
    context.speculative = false;
    redoing = CAUGHT_UP;
    effects_replace_rest(finish_redoing);
    switch_to(&redo.call, &redo.work);
}

/* ---- Calling ---- */

struct outer_traps {
    bool traps;
    unsigned pauses;
};

static void end_call(const struct outer_traps *outer)
{
    bool still_traps = context.traps;
    context.trap_pauses = outer->pauses;
    context_set_traps(outer->traps && still_traps);
    if (hooks != NULL)
        hooks->after();
    is_in_call = false;
}

/* Paused. The function is the program's code, so its system calls are trapped all the same. */
static void make_call(void (*function)(const void *data), const void *data, const void *work)
{
    is_in_call = true;
    if (hooks != NULL)
        hooks->before(function, work);
    __attribute__((cleanup(end_call), unused))
    const struct outer_traps outer = {context.traps, context.trap_pauses};
    context.trap_pauses = context.pauses;
    context_set_traps(context.may_trap && (work != NULL || outer.traps));
    function(data);
}

void commit_calls_will_change_all(void)
{
    if (is_in_call && context.pauses == context.trap_pauses)
        guard_will_change(NULL);
}

static void commit_call(void *entry, size_t size)
{
    (void)size;
    committing = entry;
    make_call(committing->function, committing->data, committing->work);
    committing = NULL;
}

static bool is_near(const void *address, const void *thread_local_variable)
{
    return (uintptr_t)address - (uintptr_t)thread_local_variable + LIBRARY_STORAGE <
           2 * LIBRARY_STORAGE;
}

/* A pointer to the state is only good while the object stands at this event, one to a local
 * variable while its function runs, and one to a result such as ctime's until the next. */
static bool points_to_what_passes(const void *data, size_t size)
{
    for (size_t offset = 0; offset + sizeof(void *) <= size; offset++) {
        void *word;
        memcpy((void *)&word, (const char *)data + offset, sizeof word);
        if (heap_has_reached(&context.object->heap, word) || is_near(word, &errno) ||
            is_near(word, &context) ||
            (uintptr_t)word - (uintptr_t)__builtin_frame_address(0) < USUAL_STACK)
            return true;
    }
    return false;
}

static void hold_call(void (*function)(const void *data), const void *data, size_t size)
{
    const void *work = hooks != NULL ? hooks->will_hold(function, data, size) : NULL;
    context_pause();
    struct held_call *call = effects_append(commit_call, sizeof *call + size);
    memcpy(call, &(struct held_call){function, work, context.commit_calls}, sizeof *call);
    effects_mark_calling_back();
    context_resume();
    /* Unpaused, since the data may lie on a page that makes the work wait for its turn. */
    if (size > 0)
        memcpy(call->data, data, size);
}

static void resume(const bool *unused)
{
    (void)unused;
    context_resume();
}

void pagewarp_at_commit(void (*function)(const void *data), const void *data, size_t size)
{
    if (function == NULL || (data == NULL && size > 0)) {
        context_irrevocable(PAGEWARP_IRREVOCABLE_FAILURE);
        context_pause();
        message_fatal("pagewarp_at_commit was given NULL for its %s",
                      function ? "data" : "function");
    }
    bool is_inside = context_is_inside();
    if (is_inside && context.replaying)
        return;
    context.commit_calls += is_inside;
    if (is_inside && points_to_what_passes(data, size))
        context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
    if (is_inside && redoing == CATCHING_UP && context.commit_calls == committing->ordinal) {
        catch_up();
    } else if (context_is_speculative()) {
        hold_call(function, data, size);
    } else {
        context_pause();
        __attribute__((cleanup(resume), unused)) bool paused = true;
        if (is_inside && !is_in_call)
            make_call(function, data, NULL);
        else
            function(data);
    }
}
