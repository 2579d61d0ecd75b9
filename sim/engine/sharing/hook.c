/* Mostly runs in the fault handler. */
#include "sim/engine/sharing/hook.h"

#include "sim/engine/sharing/blame.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/dry_run.h"
#include "sim/engine/sharing/exposure.h"
#include "sim/engine/sharing/status.h"
#include "sim/engine/sharing/steady.h"

static THREAD_LOCAL bool is_engines_thread;

static void copy_frozen(void)
{
    pagewarp_pause();
    steady_copy_frozen();
    pagewarp_resume();
}

static void on_speculative_access(const struct pagewarp_access *access)
{
    /* The first run of a replayed event may have found the other object's page open. */
    bool must_wait = access->kind != PAGEWARP_WRITES_OBJECT || execution.kind != EXECUTION_REPLAY;
    if (access->may_jump && execution.vars != NULL && must_wait)
        simulation.withdraw();
    if (access->kind == PAGEWARP_WRITES_COMMONS)
        commons_open_for_word(access->address);
    else if (access->kind == PAGEWARP_WRITES_FROZEN)
        copy_frozen();
    else if (access->kind == PAGEWARP_CHANGES_COMMONS)
        message_fatal("a signal handler maps or allocates memory while events run in parallel");
}

static void on_certain_thaw(void *address)
{
    (void)pagewarp_isolate(NULL);
    if (execution.vars == NULL) {
        steady_copy_frozen();
        return;
    }
    exposure_note_thaw(address, execution.object);
    blame_note_write(address, false);
}

static void on_certain_access(const struct pagewarp_access *access)
{
    if (access->kind == PAGEWARP_WRITES_COMMONS) {
        blame_note_write(access->address, !access->may_jump);
        commons_open(access->address);
    } else if (access->kind == PAGEWARP_CHANGES_COMMONS) {
        blame_note_write(access->address, !access->may_jump);
        commons_lift();
    } else if (access->kind == PAGEWARP_WRITES_FROZEN) {
        on_certain_thaw(access->address);
    } else if (access->kind == PAGEWARP_WRITES_OBJECT || !exposure_may_read(access->address)) {
        (void)pagewarp_isolate(NULL);
        blame_note_reach(reach_of(access));
    }
}

static void on_access(const struct pagewarp_access *access)
{
    if (!is_engines_thread) {
        status_await_present();
        if (access->kind == PAGEWARP_WRITES_FROZEN)
            copy_frozen();
        return;
    }
    enum phase phase = sharing.phase;
    bool is_in_event = execution.vars != NULL;
    if (phase == PHASE_LIFTED)
        return;
    if (phase == PHASE_ON_TRIAL && is_in_event) {
        dry_run_note_access(access);
    } else if (phase == PHASE_SPECULATING || (is_in_event && execution.kind != EXECUTION_FINAL)) {
        on_speculative_access(access);
    } else {
        pagewarp_pause();
        on_certain_access(access);
        pagewarp_resume();
    }
}

void hook_install(void)
{
    hook_join();
    pagewarp_on_shared_access(on_access);
}

void hook_join(void)
{
    is_engines_thread = true;
}
