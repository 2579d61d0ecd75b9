/* Stands in for a worker: the way out of a withdrawn event leads here. */
#undef _FORTIFY_SOURCE /* whose longjmp takes a jump from a process's own stack for an error */

#include "sim/engine/check/dry_run.h"

#include "base/clock.h"
#include "base/digest.h"
#include "base/thread_state.h"
#include "sim/engine/check/deadline.h"
#include "sim/engine/handler.h"
#include "sim/engine/list.h"
#include "sim/sharing/shadow.h"

#include <setjmp.h>

/* A run on scrambled memory gets this long, beside a multiple of the plain one's time. */
enum { PATIENCE_NANOSECONDS = 50000000, PATIENCE_FACTOR = 20 };

enum { SCRAMBLING_BITS = 0x55 };

static struct {
    const struct event *event;
    struct object_slot *slot;
    pagewarp_checkpoint *checkpoint;
    struct object_vars vars_before;
    void *payload;
    struct shadow adopted;
    sigjmp_buf way_out;
} dry;

static _Noreturn void withdraw(void)
{
    execution_clean_up_withdrawn();
    siglongjmp(dry.way_out, 1);
}

static uint64_t digest_of_sends_and(const pagewarp_effects *effects)
{
    uint64_t digest =
        digest_word(effects != NULL ? pagewarp_effects_digest(effects) : 0, execution.outcome);
    for (const struct event *sent = execution.sent; sent != NULL; sent = sent->sibling) {
        digest = digest_bytes(digest, &sent->key, sizeof sent->key);
        digest = digest_word(digest, (uint64_t)sent->receiver << 32 | sent->type);
        digest = digest_bytes(digest, sent->payload, sent->size);
    }
    return digest;
}

/* Returns a digest of what the event sent and held back; 0 if it was withdrawn. */
static uint64_t run_once(struct dry_run *result)
{
    struct thread_state state;
    volatile uint64_t digest = 0;
    thread_state_save(&state);
    memcpy(dry.payload, dry.event->payload, dry.event->size);
    handler_begin(dry.event, &dry.slot->vars, EXECUTION_SPECULATIVE);
    if (sigsetjmp(dry.way_out, 0) != 0) {
        pagewarp_abandon();
        execution.in_engine = false;
    } else {
        pagewarp_enter_speculative(dry.slot->memory);
        handler_call(dry.event, dry.payload, &dry.slot->vars);
        pagewarp_effects *effects = pagewarp_leave();
        *result = (struct dry_run){.completed = true,
                                   .is_repeatable =
                                       effects == NULL || pagewarp_effects_repeatable(effects),
                                   .vars = dry.slot->vars};
        digest = digest_of_sends_and(effects);
        if (effects != NULL)
            pagewarp_effects_discard(effects);
    }
    handler_end();
    thread_state_restore(&state);
    event_release_siblings(execution.pool, execution.sent);
    return digest;
}

/* Returns whether the event had written what others have adopted. */
static bool undo(void)
{
    pagewarp_restore(dry.slot->memory, dry.checkpoint);
    dry.slot->vars = dry.vars_before;
    execution_after_restore(&dry.slot->vars);
    return shadow_put_back(&dry.adopted, NULL, NULL);
}

/* ---- Protection cannot tell apart the slices on one open page. So a second run finds those of the
 * others scrambled, and must come to the same result ---- */

static void scramble(void *start, size_t size, void *unused)
{
    (void)unused;
    for (size_t offset = 0; offset < size; offset++)
        ((unsigned char *)start)[offset] ^= SCRAMBLING_BITS;
}

/* A second call undoes the first. */
static void scramble_others_slices(void)
{
    pagewarp_visit_adopted(NULL, scramble, NULL);
    pagewarp_visit_adopted(dry.slot->memory, scramble, NULL);
}

static void add_to_digest(void *start, size_t size, void *digest)
{
    *(uint64_t *)digest = digest_bytes(*(uint64_t *)digest, start, size);
}

static uint64_t digest_of_run(bool is_scrambled)
{
    if (is_scrambled)
        scramble_others_slices();
    uint64_t digest = run_once(&(struct dry_run){0});
    if (is_scrambled)
        scramble_others_slices();
    if (digest != 0) {
        execution_before_save(&dry.slot->vars);
        pagewarp_visit_memory(dry.slot->memory, add_to_digest, &digest);
        add_to_digest(&dry.slot->vars.random, sizeof dry.slot->vars.random, &digest);
    }
    (void)undo();
    return digest;
}

/* Padding may hold anything, so a difference counts only between two runs that agree. */
static bool differs_when_scrambled(uint64_t nanoseconds)
{
    deadline_set(PATIENCE_NANOSECONDS + PATIENCE_FACTOR * nanoseconds);
    uint64_t plain = digest_of_run(false);
    bool differs = digest_of_run(true) != plain && digest_of_run(false) == plain &&
                   digest_of_run(true) != plain;
    deadline_clear();
    return differs;
}

pagewarp_checkpoint *dry_run(const struct event *event, struct dry_run *result)
{
    dry.event = event;
    dry.slot = &simulation.slots[event->receiver];
    dry.vars_before = dry.slot->vars;
    dry.payload = must_allocate(1, event->size + sizeof handler_empty_payload, "a payload");
    execution_before_save(&dry.slot->vars);
    dry.checkpoint = pagewarp_save(dry.slot->memory);
    if (dry.checkpoint == NULL)
        message_fatal("%s", pagewarp_error());
    pagewarp_visit_adopted(NULL, shadow_add, &dry.adopted);
    simulation.withdraw = withdraw;

    uint64_t start = clock_nanoseconds();
    *result = (struct dry_run){0};
    (void)run_once(result);
    uint64_t took = clock_nanoseconds() - start;
    result->depends_on_adopted =
        undo() ||
        (result->is_repeatable && !shadow_is_empty(&dry.adopted) && differs_when_scrambled(took));
    shadow_clear(&dry.adopted);
    free(dry.payload);
    return dry.checkpoint;
}
