/* Protection cannot tell apart what lies on one open page. So where the model has tallies or
 * adopted memory, a second run finds those scrambled, and must come to the same result. */
#undef _FORTIFY_SOURCE /* whose longjmp takes a jump from a process's own stack for an error */

#include "sim/engine/sharing/trial.h"

#include "base/clock.h"
#include "base/digest.h"
#include "base/thread_state.h"
#include "sim/engine/handler.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/deadline.h"
#include "sim/engine/sharing/exposure.h"
#include "sim/engine/sharing/thread_locals.h"

#include <setjmp.h>

/* About what isolating an object costs, and enough to meet a branch taken once in thousands. */
enum { MOST_REPEATS = 128, REPEATING_NANOSECONDS = 100000 };

/* An event that never happens in the real run may loop. It gets this long, beside its usual time.
 */
enum { PATIENCE_NANOSECONDS = 20000000, PATIENCE_FACTOR = 20 };

enum { SCRAMBLING_BITS = 0x55 };

static struct {
    const struct event *event;
    struct object_slot *slot;
    pagewarp_checkpoint *checkpoint;
    struct object_vars vars_before;
    void *payload;
    struct watch unprotected; /* adopted memory and thread_local variables */
    struct trial *result;     /* NULL between trials */
    bool is_stopped_by_guard;
    uint64_t digest; /* of what the last run sent and held back */
    sigjmp_buf way_out;
} bench;

static _Noreturn void withdraw(void)
{
    execution_clean_up_withdrawn();
    siglongjmp(bench.way_out, 1);
}

bool trial_is_running(void)
{
    return bench.result != NULL;
}

static void note_reach(enum place_use use, const void *address)
{
    if (bench.result->reached)
        return;
    bench.result->reached = true;
    bench.result->use = use;
    bench.result->address = address;
}

static bool binds_function(const void *address)
{
    struct found_symbol symbol;
    pagewarp_pause();
    bool is_import = symbols_find(address, &symbol) && symbol.kind == SYMBOL_IMPORTS;
    pagewarp_resume();
    return is_import;
}

void trial_note_access(const struct pagewarp_access *access)
{
    /* No other thread runs, so the page can be compared from here on. */
    if (access->kind == PAGEWARP_WRITES_COMMONS && binds_function(access->address)) {
        pagewarp_pause();
        commons_open_for_word(access->address);
        pagewarp_resume();
        return;
    }
    if (access->kind == PAGEWARP_TOUCHES_OBJECT && exposure_may_read(access->address))
        return;
    if (access->kind == PAGEWARP_TOUCHES_OBJECT || access->kind == PAGEWARP_WRITES_OBJECT)
        note_reach(access->kind == PAGEWARP_WRITES_OBJECT ? USE_WRITES_OTHER : USE_READS_OTHER,
                   access->address);
    bench.is_stopped_by_guard = true;
    if (access->may_jump)
        simulation.withdraw();
    if (access->kind == PAGEWARP_WRITES_COMMONS)
        commons_open_for_word(access->address);
}

static void note_result(const pagewarp_effects *effects, struct trial *trial)
{
    trial->is_repeatable = effects == NULL || pagewarp_effects_repeatable(effects);
    trial->calls_back = effects != NULL && pagewarp_effects_call_back(effects);
    trial->shape = trial_shape(effects);
    trial->vars = bench.slot->vars;
    bench.digest =
        digest_word(effects != NULL ? pagewarp_effects_digest(effects) : 0, execution.outcome);
    for (const struct event *sent = execution.sent; sent != NULL; sent = sent->sibling) {
        bench.digest = digest_bytes(bench.digest, &sent->key, sizeof sent->key);
        bench.digest = digest_word(bench.digest, (uint64_t)sent->receiver << 32 | sent->type);
        bench.digest = digest_bytes(bench.digest, sent->payload, sent->size);
    }
}

/* Returns whether the event came to its end. */
static bool run_once(struct trial *trial)
{
    struct thread_state state;
    thread_state_save(&state);
    memcpy(bench.payload, bench.event->payload, bench.event->size);
    handler_begin(bench.event, &bench.slot->vars, EXECUTION_SPECULATIVE);
    bool is_withdrawn = sigsetjmp(bench.way_out, 0) != 0;
    if (is_withdrawn) {
        pagewarp_abandon();
        execution.in_engine = false;
    } else {
        pagewarp_enter_speculative(bench.slot->memory);
        handler_call(bench.event, bench.payload, &bench.slot->vars);
        pagewarp_effects *effects = pagewarp_leave();
        note_result(effects, trial);
        if (effects != NULL)
            pagewarp_effects_discard(effects);
    }
    handler_end();
    thread_state_restore(&state);
    event_release_siblings(execution.pool, execution.sent);
    return !is_withdrawn;
}

static void note_unprotected_write(void *start, size_t size, void *unused)
{
    (void)unused;
    if (ranges_find(&commons.adopted, start, size) != NULL)
        note_reach(USE_WRITES_OTHER, start);
}

static void note_common_write(void *start, size_t size, void *unused)
{
    (void)unused;
    bench.is_stopped_by_guard |=
        !binds_function(start) || !binds_function((char *)start + size - 1);
}

static void undo(void)
{
    pagewarp_restore(bench.slot->memory, bench.checkpoint);
    bench.slot->vars = bench.vars_before;
    execution_after_restore(&bench.slot->vars);
    (void)watch_put_back(&bench.unprotected, note_unprotected_write, NULL);
    (void)commons_put_back(note_common_write);
}

/* ---- Scrambling ---- */

static void scramble(void *start, size_t size, void *unused)
{
    (void)unused;
    for (size_t offset = 0; offset < size; offset++)
        ((unsigned char *)start)[offset] ^= SCRAMBLING_BITS;
}

/* A second call undoes the first. */
static void scramble_what_is_not_own(void)
{
    FOR_EACH_RANGE (range, &commons.tallies)
        ranges_visit_gaps(&commons.adopted, range->start, range_bytes(range), scramble, NULL);
    FOR_EACH_RANGE (range, &commons.adopted)
        scramble(range->start, range_bytes(range), NULL);
    pagewarp_visit_adopted(bench.slot->memory, scramble, NULL);
}

static void add_to_digest(void *start, size_t size, void *unused)
{
    (void)unused;
    bench.digest = digest_bytes(bench.digest, start, size);
}

/* 0 if the event did not come to its end. */
static uint64_t digest_of_run(bool is_scrambled)
{
    struct trial unused = {0};
    if (is_scrambled)
        scramble_what_is_not_own();
    bool completed = run_once(&unused);
    if (is_scrambled)
        scramble_what_is_not_own();
    if (completed) {
        execution_before_save(&bench.slot->vars);
        pagewarp_visit_memory(bench.slot->memory, add_to_digest, NULL);
        add_to_digest(&bench.slot->vars.random, sizeof bench.slot->vars.random, NULL);
    }
    undo();
    return completed ? bench.digest : 0;
}

/* Padding may hold anything, so a difference counts only between two runs that agree. */
static void try_scrambled(void)
{
    uint64_t plain = digest_of_run(false);
    if (digest_of_run(true) != plain && digest_of_run(false) == plain &&
        digest_of_run(true) != plain)
        note_reach(USE_READS_DECLARED, NULL);
}

/* ---- The whole trial ---- */

static void repeat(void)
{
    struct trial unused = {0};
    uint64_t end = clock_nanoseconds() + REPEATING_NANOSECONDS;
    for (unsigned count = 0;
         count < MOST_REPEATS && run_once(&unused) && clock_nanoseconds() < end;)
        count++;
    undo();
}

static void examine(bool repeats, struct trial *trial)
{
    uint64_t start = clock_nanoseconds();
    bool came_to_end = run_once(trial);
    uint64_t took = clock_nanoseconds() - start;
    trial->stopped_by_call = !came_to_end && !bench.is_stopped_by_guard;
    undo();
    trial->completed = came_to_end && !bench.is_stopped_by_guard && !trial->reached;
    bool scrambles = trial->is_repeatable && commons.tallies.count + commons.adopted.count > 0;
    repeats &= !bench.event->is_call && took < REPEATING_NANOSECONDS;
    if (!trial->completed || (!scrambles && !repeats))
        return;
    deadline_set(PATIENCE_NANOSECONDS + PATIENCE_FACTOR * took);
    if (scrambles)
        try_scrambled();
    if (repeats && exposure.level != EXPOSES_NOTHING)
        repeat();
    deadline_clear();
}

pagewarp_checkpoint *trial_run(const struct event *event, bool repeats, struct trial *trial)
{
    *trial = (struct trial){0};
    bench.event = event;
    bench.slot = &simulation.slots[event->receiver];
    bench.vars_before = bench.slot->vars;
    bench.is_stopped_by_guard = false;
    bench.payload = must_allocate(1, event->size + sizeof handler_empty_payload, "a payload");
    /* Without isolation the event could write another object unseen, so it is not tried. */
    bool may_run = exposure.level == EXPOSES_NOTHING || pagewarp_isolate(bench.slot->memory) == 0;
    execution_before_save(&bench.slot->vars);
    bench.checkpoint = pagewarp_save(bench.slot->memory);
    if (bench.checkpoint == NULL)
        message_fatal("%s", pagewarp_error());
    watch_add_all(&bench.unprotected, &commons.adopted);
    thread_locals_visit(watch_add, &bench.unprotected);

    void (*outer_withdraw)(void) = simulation.withdraw;
    simulation.withdraw = withdraw;
    bench.result = trial;
    if (may_run)
        examine(repeats, trial);
    else
        note_reach(USE_READS_OTHER, NULL);
    bench.result = NULL;
    simulation.withdraw = outer_withdraw;

    if (!trial->completed || trial->reached)
        (void)pagewarp_isolate(NULL);
    watch_clear(&bench.unprotected);
    free(bench.payload);
    return bench.checkpoint;
}
