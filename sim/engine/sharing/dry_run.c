/* Stands in for a worker: the way out of a stopped event leads here. */
#undef _FORTIFY_SOURCE /* whose longjmp takes a jump from a process's own stack for an error */

#include "sim/engine/sharing/dry_run.h"

#include "base/digest.h"
#include "base/invariant.h"
#include "base/thread_state.h"
#include "sim/engine/handler.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/exposure.h"
#include "sim/engine/sharing/imports.h"
#include "sim/engine/sharing/steady.h"
#include "sim/engine/sharing/thread_locals.h"

#include <setjmp.h>

static struct {
    const struct event *event;
    bool is_thorough;
    struct findings *findings; /* NULL between an end and the next beginning */
    struct object_slot *slot;
    pagewarp_checkpoint *checkpoint;
    struct object_vars vars_before;
    void *payload;
    struct shadow unprotected; /* adopted memory and thread_local variables */
    void (*outer_withdraw)(void);
    sigjmp_buf way_out;
} dry;

static _Noreturn void withdraw(void)
{
    execution_clean_up_withdrawn();
    siglongjmp(dry.way_out, 1);
}

void dry_run_note_reach(struct reach reach)
{
    if (dry.findings->reach_count < MOST_REACHES)
        dry.findings->reaches[dry.findings->reach_count++] = reach;
}

/* No other thread runs, so the page can be compared from here on. */
static void open_page(void (*open)(void *address), void *address)
{
    pagewarp_pause();
    open(address);
    pagewarp_resume();
}

void dry_run_note_access(const struct pagewarp_access *access)
{
    bool writes_commons = access->kind == PAGEWARP_WRITES_COMMONS;
    bool touches = access->kind == PAGEWARP_TOUCHES_OBJECT;
    if (writes_commons && imports_hold(access->address)) {
        open_page(commons_open_for_word, access->address);
        return;
    }
    if (touches && exposure_may_read(access->address))
        return;
    if (touches || access->kind == PAGEWARP_WRITES_OBJECT)
        dry_run_note_reach(reach_of(access));
    dry.findings->met_guard = true;
    bool goes_on = dry.is_thorough && (touches || (writes_commons && commons_may_open()));
    if (access->may_jump && !goes_on)
        simulation.withdraw();
    if (access->kind == PAGEWARP_WRITES_FROZEN) {
        pagewarp_pause();
        (void)pagewarp_isolate(NULL);
        steady_copy_frozen();
        pagewarp_resume();
    }
    if (writes_commons)
        open_page(goes_on ? commons_open : commons_open_for_word, access->address);
}

static struct dry_result result_of(const pagewarp_effects *effects)
{
    uint64_t digest =
        digest_word(effects != NULL ? pagewarp_effects_digest(effects) : 0, execution.outcome);
    for (const struct event *sent = execution.sent; sent != NULL; sent = sent->sibling) {
        digest = digest_bytes(digest, &sent->key, sizeof sent->key);
        digest = digest_word(digest, (uint64_t)sent->receiver << 32 | sent->type);
        digest = digest_bytes(digest, sent->payload, sent->size);
    }
    return (struct dry_result){
        .is_repeatable = effects == NULL || pagewarp_effects_repeatable(effects),
        .calls_back = effects != NULL && pagewarp_effects_call_back(effects),
        .shape = dry_run_shape(effects),
        .vars = dry.slot->vars,
        .digest = digest,
        .delay = execution.sent != NULL ? execution.sent->key.time - execution.now : 0};
}

bool dry_run_once(double time, struct dry_result *result)
{
    struct thread_state state;
    thread_state_save(&state);
    struct event header = *dry.event;
    header.key.time = time;
    memcpy(dry.payload, dry.event->payload, header.size);
    handler_begin(&header, &dry.slot->vars, EXECUTION_SPECULATIVE);
    bool is_withdrawn = sigsetjmp(dry.way_out, 0) != 0;
    if (is_withdrawn) {
        pagewarp_abandon();
        execution.in_engine = false;
    } else {
        pagewarp_enter_speculative(dry.slot->memory);
        handler_call(&header, dry.payload, &dry.slot->vars);
        pagewarp_effects *effects = pagewarp_leave();
        *result = result_of(effects);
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
        dry_run_note_reach((struct reach){USE_WRITES_OTHER, start});
}

static void note_common_write(void *start, size_t size, void *unused)
{
    (void)unused;
    dry.findings->met_guard |= !imports_hold(start) || !imports_hold((char *)start + size - 1);
}

void dry_run_undo(void)
{
    pagewarp_restore(dry.slot->memory, dry.checkpoint);
    dry.slot->vars = dry.vars_before;
    execution_after_restore(&dry.slot->vars);
    (void)shadow_put_back(&dry.unprotected, note_unprotected_write, NULL);
    (void)commons_put_back(note_common_write);
}

bool dry_run_begin(const struct event *event, bool is_thorough, struct findings *findings)
{
    INVARIANT(dry.findings == NULL && commons_are_sealed());
    dry.event = event;
    dry.is_thorough = is_thorough;
    dry.findings = findings;
    dry.slot = &simulation.slots[event->receiver];
    dry.vars_before = dry.slot->vars;
    dry.payload = must_allocate(1, event->size + sizeof handler_empty_payload, "a payload");
    bool must_isolate = is_thorough || exposure.level != EXPOSES_NOTHING;
    bool may_run = !must_isolate || pagewarp_isolate(dry.slot->memory) == 0;
    execution_before_save(&dry.slot->vars);
    dry.checkpoint = pagewarp_save(dry.slot->memory);
    if (dry.checkpoint == NULL)
        message_fatal("%s", pagewarp_error());
    shadow_add_all(&dry.unprotected, &commons.adopted);
    thread_locals_visit_all(shadow_add, &dry.unprotected);
    dry.outer_withdraw = simulation.withdraw;
    simulation.withdraw = withdraw;
    if (!may_run)
        dry_run_note_reach((struct reach){USE_READS_OTHER, NULL});
    return may_run;
}

pagewarp_checkpoint *dry_run_end(void)
{
    simulation.withdraw = dry.outer_withdraw;
    dry.findings = NULL;
    shadow_clear(&dry.unprotected);
    free(dry.payload);
    return dry.checkpoint;
}
