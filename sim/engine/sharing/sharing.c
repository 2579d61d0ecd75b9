/* The phases, and what each does with an access that the library's guard reports.
 *
 *     LIFTED <-> IN_TURN <-> DRY_RUN         Only in LIFTED and IN_TURN may the guard be off, and
 *                 |   ^                      only there do all objects stand at the present. After
 *                 v   |                      anything that may have moved an address, a survey
 *       SPECULATING <-> STOPPED              comes before the next SPECULATING or DRY_RUN. */
#include "sim/engine/sharing/sharing.h"

#include "base/clock.h"
#include "base/invariant.h"
#include "base/machine.h"
#include "base/spin_lock.h"
#include "base/system_calls.h"
#include "base/thread_state.h"
#include "sim/engine/list.h"
#include "sim/engine/outside_calls.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/escapes.h"
#include "sim/engine/sharing/imports.h"

/* Short beside the period of the rounds, for which another thread waits. */
enum { POLL_MICROSECONDS = 100 };

/* Redoing a call undoes all that has run ahead. Where nothing is learnt from that, as when each
 * call maps memory, its events had better run in turn at once. */
enum { MOST_REDONE_IN_A_ROW = 4 };

/* For the first survey; later ones are expected to cost what the last did. */
#define SEARCHED_BYTES_PER_SECOND 8e9

enum phase { LIFTED, IN_TURN, DRY_RUN, SPECULATING, STOPPED };

typedef void call_function(const void *data);

/* Its presence has the library gather the commons from the program's start. */
EXPORT const char pagewarp_engine = 1;

struct sharing sharing;

static struct {
    _Atomic enum phase phase;
    atomic_bool lock;
    atomic_bool is_lifted;    /* the guard is off */
    atomic_bool needs_survey; /* an address may have got somewhere unseen */
    atomic_bool has_conflict;
    atomic_bool has_changed; /* see sharing_take_change */
    unsigned redone_in_a_row;
    bool traps;
    bool is_isolated;
    bool is_committing_call;
    const void *met_in_dry_run; /* a closed address */
    double survey_seconds;
    const struct sharing_scheduler *scheduler;
    struct list waiting_functions; /* of pagewarp_at_commit, whose events run in turn */
} state;

/* The call of pagewarp_at_commit that is running. */
static struct {
    call_function *function;   /* NULL if there is none */
    const struct event *event; /* NULL if that is running too */
    struct float_modes modes;  /* before it */
} call;

static THREAD_LOCAL bool is_worker;
static THREAD_LOCAL const void *closed_address;

static bool may_follow(enum phase from, enum phase to)
{
    static const unsigned sources[] = {[LIFTED] = ~0U,
                                       [IN_TURN] = ~(1U << SPECULATING),
                                       [DRY_RUN] = 1 << IN_TURN,
                                       [SPECULATING] = 1 << IN_TURN | 1 << STOPPED,
                                       [STOPPED] = 1 << SPECULATING};
    return sources[to] >> from & 1;
}

/* False if another thread has lifted the guard, and the phase needs it. */
static bool enter(enum phase phase)
{
    bool runs_undoable = phase == SPECULATING || phase == DRY_RUN;
    spin_lock(&state.lock);
    INVARIANT(may_follow(state.phase, phase));
    bool may_enter = !runs_undoable || !state.is_lifted;
    INVARIANT(!runs_undoable || !may_enter || (!state.needs_survey && commons_are_sealed()));
    if (may_enter)
        state.phase = phase;
    spin_unlock(&state.lock);
    return may_enter;
}

static void end_isolation(void)
{
    if (state.is_isolated)
        (void)pagewarp_isolate(NULL);
    state.is_isolated = false;
}

static void lift_guard(void)
{
    end_isolation();
    state.is_lifted = state.needs_survey = true;
    commons_lift();
    thread_locals_forget();
}

/* ---- Accesses while objects have run ahead ---- */

/* The access of a signal handler, or of a function of the C library that cannot be left. It is let
 * through, and all that is not committed is undone. What a handler writes is meant to stay. */
static void on_unstoppable_access(const struct pagewarp_access *access)
{
    if (access->kind == PAGEWARP_CHANGES_COMMONS)
        message_fatal("a signal handler maps or allocates memory while events run in parallel");
    pagewarp_pause();
    spin_lock(&state.lock);
    state.has_conflict = true;
    if (access->kind == PAGEWARP_WRITES_COMMONS)
        commons_open_in_conflict(access->address, execution.vars == NULL);
    if (access->kind == PAGEWARP_WRITES_FROZEN) {
        escapes_visit_frozen(commons_copy_in_conflict);
        state.needs_survey = true;
    }
    spin_unlock(&state.lock);
    pagewarp_resume();
}

static void on_speculative_access(const struct pagewarp_access *access)
{
    if (access->kind == PAGEWARP_WRITES_COMMONS)
        imports_note_write(access->address);
    if (access->kind == PAGEWARP_TOUCHES_OBJECT && escapes_is_read_only(access->address))
        return;
    /* The first run of a replayed event may have found the other object's page open. */
    if (access->kind == PAGEWARP_WRITES_OBJECT && execution.kind == EXECUTION_REPLAY)
        return;
    if (access->may_jump && execution.vars != NULL) {
        closed_address = access->kind == PAGEWARP_TOUCHES_COMMONS ? access->address : NULL;
        simulation.withdraw();
    }
    on_unstoppable_access(access);
}

/* Threads are parked while the guard is on, but a signal can wake one, and the copier may meet
 * adopted memory that is closed to calls. */
static void on_other_threads_access(void)
{
    for (;; system_sleep(POLL_MICROSECONDS)) {
        spin_lock(&state.lock);
        bool may_lift =
            state.phase != SPECULATING && state.phase != DRY_RUN && !state.is_committing_call;
        if (may_lift) {
            state.is_lifted = state.needs_survey = true;
            pagewarp_guard_lift();
        }
        spin_unlock(&state.lock);
        if (may_lift)
            return;
    }
}

static void set_committing_call(bool is_committing)
{
    spin_lock(&state.lock);
    state.is_committing_call = is_committing;
    spin_unlock(&state.lock);
}

static bool must_wait(call_function *function)
{
    for (size_t index = 0; index < state.waiting_functions.count; index++)
        if (state.waiting_functions.items[index] == (void *)function)
            return true;
    return false;
}

static const struct event *redone_event;

static void redo_event(void)
{
    state.scheduler->redo(redone_event);
}

/* A call that is being committed is about to do what later events, or the rest of its own, could
 * notice. It goes on as a part of its event, in turn. */
static void bring_call_into_turn(bool will_again)
{
    if ((will_again || ++state.redone_in_a_row > MOST_REDONE_IN_A_ROW) && !must_wait(call.function))
        list_add(&state.waiting_functions, (void *)call.function);
    redone_event = call.event;
    call.event = NULL;
    set_committing_call(false);
    if (!commons_end_calls())
        lift_guard();
    pagewarp_redo_around_call(redo_event);
    execution.kind = EXECUTION_FINAL;
}

/* ---- Accesses at the present ---- */

/* The kernel meets no handler, so all that it might write is made writable. */
static void open_objects_to_kernel(void)
{
    for (uint32_t object = 0; object < simulation.model.objects; object++)
        pagewarp_will_write_all(simulation.slots[object].memory);
}

static void on_other_objects_memory(const struct pagewarp_access *access)
{
    state.needs_survey |= access->kind == PAGEWARP_WRITES_OBJECT;
    if (execution.vars == NULL)
        return;
    if (access->kind == PAGEWARP_WRITES_OBJECT || !escapes_is_read_only(access->address))
        places_note_other_object(access->address, access->kind == PAGEWARP_WRITES_OBJECT);
}

/* This may run under the lock of the commons' heap, so naming an address is left for later. */
static void on_certain_access(const struct pagewarp_access *access)
{
    bool is_by_model = execution.vars != NULL;
    switch (access->kind) {
    case PAGEWARP_TOUCHES_COMMONS:
        state.needs_survey |= is_by_model && commons_hidden_word_near(access->address);
        if (is_by_model && call.function == NULL)
            places_note_read(access->address);
        commons_note_read();
        break;
    case PAGEWARP_WRITES_COMMONS:
        if (!commons_open(access->address, call.function != NULL))
            lift_guard();
        if (is_by_model && call.function == NULL)
            places_note_write(access->address);
        break;
    case PAGEWARP_WRITES_FROZEN:
        end_isolation();
        state.needs_survey = true;
        if (call.function != NULL)
            places_note_function((void *)call.function);
        else if (is_by_model)
            places_note_write_through(escapes_note_thaw(access->address));
        break;
    case PAGEWARP_CHANGES_COMMONS:
        if (is_by_model && call.function == NULL && access->address != NULL)
            places_note_write(access->address);
        lift_guard();
        break;
    case PAGEWARP_CALLS_KERNEL:
        lift_guard();
        pagewarp_thaw();
        if (escapes_exist())
            open_objects_to_kernel();
        break;
    default:
        on_other_objects_memory(access);
    }
}

/* Objects may stay protected while the sequential executor runs. */
static void on_access_when_lifted(const struct pagewarp_access *access)
{
    if (access->kind != PAGEWARP_CALLS_KERNEL)
        return;
    state.traps = pagewarp_trap_system_calls(false);
    open_objects_to_kernel();
}

static void on_access(const struct pagewarp_access *access)
{
    enum phase phase = state.phase;
    bool is_undoable = execution_may_be_undone() && phase != IN_TURN;
    if (!is_worker) {
        on_other_threads_access();
    } else if (phase == SPECULATING || is_undoable) {
        on_speculative_access(access);
    } else {
        if (call.event != NULL)
            bring_call_into_turn(!commons_learn_from_call(access));
        pagewarp_pause();
        (phase == LIFTED ? on_access_when_lifted : on_certain_access)(access);
        pagewarp_resume();
    }
}

/* ---- Calls of pagewarp_at_commit ---- */

static const void *will_hold_call(call_function *function, const void *data, size_t size)
{
    /* A call might wake a thread, or need a lock of one. */
    if (state.phase == SPECULATING && (must_wait(function) || payloads_are_in(data, size) ||
                                       (pagewarp_has_threads != NULL && pagewarp_has_threads())))
        simulation.withdraw();
    return execution.event;
}

static void recall_event(void)
{
    if (is_worker && call.event != NULL)
        bring_call_into_turn(true);
}

static void before_call(call_function *function, const void *event)
{
    if (state.phase == LIFTED)
        return;
    set_committing_call(event != NULL);
    if (event != NULL && !commons_begin_calls())
        lift_guard();
    if (event == NULL) {
        (void)commons_accept(places_note_change);
        if (must_wait(function))
            places_note_function((void *)function);
    }
    call.function = function;
    call.event = event;
    if (event != NULL) {
        current_lp = call.event->receiver;
        float_modes_save(&call.modes);
    }
    if (event != NULL && state.is_lifted)
        bring_call_into_turn(false);
}

/* The event runs up to the call as the thread was before, and goes on as the call has left it. */
static void bring_threads_changes_into_turn(void)
{
    struct shadow changed = {0};
    struct float_modes modes;
    thread_locals_visit(shadow_add, &changed);
    float_modes_save(&modes);
    thread_locals_put_back();
    float_modes_restore(&call.modes);
    bring_call_into_turn(true);
    (void)shadow_put_back(&changed, NULL, NULL);
    shadow_clear(&changed);
    float_modes_restore(&modes);
}

static void after_call(void)
{
    if (call.event != NULL &&
        (thread_locals_have_changed() || !float_modes_are_current(&call.modes)))
        bring_threads_changes_into_turn();
    if (call.function != NULL && call.event == NULL && !state.is_lifted)
        state.has_changed |= commons_accept_results();
    if (call.event != NULL || (!state.is_lifted && commons_need_plan()))
        state.redone_in_a_row = 0;
    call.function = NULL;
    call.event = NULL;
    set_committing_call(false);
}

/* ---- Settling: bringing the protection up to date with what has run in turn ---- */

static enum sharing_start survey(void (*run_on_all)(void (*job)(uint32_t)), uint32_t workers)
{
    lift_guard();
    escapes_thaw();
    if (!sharing_suits_threads())
        return SHARING_MET_THREADS;
    imports_update();
    thread_locals_find();
    state.is_lifted = state.needs_survey = false;
    state.has_changed = true;
    if (!pagewarp_commons_are_whole() || !commons_seal())
        return SHARING_UNPROTECTED;
    escapes_find(run_on_all, workers);
    payloads_watch(escapes_range());
    return SHARING_STARTED;
}

static enum sharing_start settle(void (*run_on_all)(void (*job)(uint32_t)), uint32_t workers)
{
    enum sharing_start result = SHARING_STARTED;
    if (state.phase == IN_TURN && (thread_locals_keys_have_changed() || imports_are_wanted() ||
                                   escapes_are_in_doubt() || state.needs_survey)) {
        double start = clock_seconds();
        result = survey(run_on_all, workers);
        state.survey_seconds = clock_seconds() - start;
    }
    if (result == SHARING_STARTED && state.phase == IN_TURN && commons_need_plan()) {
        state.has_changed = true;
        result = commons_plan() ? result : SHARING_UNPROTECTED;
        sharing.holds_objects = escapes_hold_objects();
    }
    if (result == SHARING_STARTED && !state.is_lifted && !commons_reseal())
        result = SHARING_UNPROTECTED;
    if (result != SHARING_STARTED)
        lift_guard();
    return result;
}

/* ---- The run ---- */

bool sharing_begin(const void *frame)
{
    static const struct pagewarp_call_hooks hooks = {will_hold_call, before_call, after_call};
    const struct settings *settings = &simulation.options.settings;
    INVARIANT(state.phase == LIFTED);
    sharing =
        (struct sharing){.is_guarded = settings->check || strcmp(settings->shared, "all") != 0};
    state.is_lifted = state.needs_survey = true;
    state.survey_seconds = 0;
    state.scheduler = NULL;
    state.waiting_functions.count = 0;
    places_clear();
    payloads_begin();
    escapes_begin(sharing.is_guarded && (settings->check || !settings->trusts_private));
    if (!commons_begin(settings->shared))
        return false;
    is_worker = true;
    if (!sharing.is_guarded)
        return true;
    pagewarp_on_shared_access(on_access);
    pagewarp_gather_commons();
    pagewarp_guard_callers_of(frame);
    pagewarp_on_commit_calls(&hooks);
    execution_recall_event = recall_event;
    if (simulation.model.objects > 1 &&
        (settings->check || (!settings->trusts_private && settings->speculate != SPECULATE_NEVER)))
        pagewarp_allocate_apart();
    return true;
}

bool sharing_suits_threads(void)
{
    return !sharing.is_guarded || pagewarp_threads_are_parked();
}

double sharing_start_seconds(unsigned workers)
{
    if (!sharing.is_guarded || state.survey_seconds > 0 ||
        simulation.options.settings.trusts_private)
        return state.survey_seconds;
    return (double)machine_peak_resident_bytes() / SEARCHED_BYTES_PER_SECOND / workers;
}

enum sharing_start sharing_start_workers(const struct sharing_scheduler *scheduler,
                                         uint32_t workers)
{
    if (!sharing.is_guarded)
        return SHARING_STARTED;
    state.scheduler = scheduler;
    if (state.phase == LIFTED)
        sharing_begin_turns();
    enum sharing_start result = settle(scheduler->run_on_all, workers);
    return result != SHARING_STARTED || enter(SPECULATING) ? result : SHARING_MET_THREADS;
}

void sharing_stop_workers(void)
{
    if (sharing.is_guarded)
        (void)enter(STOPPED);
}

bool sharing_needs_present(void)
{
    return sharing.is_guarded && (state.needs_survey || imports_are_wanted());
}

bool sharing_take_change(void)
{
    return atomic_exchange(&state.has_changed, false);
}

void sharing_lift(void)
{
    if (state.phase != LIFTED) {
        lift_guard();
        escapes_thaw();
        (void)enter(LIFTED);
    }
    struct pagewarp_stats stats;
    pagewarp_get_stats(&stats, sizeof stats);
    if (state.traps && stats.mprotect_calls == 0)
        state.traps = pagewarp_trap_system_calls(false);
}

void sharing_join(void)
{
    bool traps = pagewarp_trap_system_calls(true);
    if (is_worker)
        state.traps = traps;
    is_worker = true;
}

void sharing_resume(void)
{
    if (sharing.is_guarded)
        thread_locals_take_over();
}

void sharing_leave(void)
{
    thread_locals_leave();
}

/* The fault of a stand-in has no address to know it by. */
void sharing_note_crash(void)
{
    if (simulation.slots[execution.object].has_stand_ins)
        closed_address = &payloads_range;
}

const void *sharing_clean_up_withdrawn(void)
{
    const void *address = closed_address;
    closed_address = NULL;
    thread_locals_put_back();
    return address;
}

void sharing_note_present(uint32_t object)
{
    if (UNLIKELY(simulation.slots[object].has_stand_ins) && payloads_restore_object(object))
        state.needs_survey = true;
}

/* ---- Conflicts and commits ---- */

bool sharing_is_speculating(void)
{
    return state.phase == SPECULATING;
}

bool sharing_sees_conflict(void)
{
    return state.phase == SPECULATING && (state.has_conflict || commons_have_changed());
}

bool sharing_has_conflict(void)
{
    return sharing.is_guarded &&
           (state.has_conflict || (!state.is_lifted && commons_have_changed()));
}

void sharing_put_back(void)
{
    commons_put_back(state.is_lifted);
    state.has_conflict = false;
    state.has_changed = true;
}

void sharing_end_commit(void)
{
    if (state.phase == STOPPED && !state.is_lifted) {
        if (commons_end_calls())
            (void)commons_accept(NULL);
        else
            lift_guard();
    }
}

/* ---- Events in turn ---- */

void sharing_begin_turns(void)
{
    if (!sharing.is_guarded)
        return;
    (void)enter(IN_TURN);
    if (state.is_lifted || !commons_reseal())
        lift_guard();
}

void sharing_note_call(enum pagewarp_irrevocable kind)
{
    places_note_call();
    /* The kernel would find a closed page unreadable, and nothing would tell us. */
    if (sharing.is_guarded &&
        (kind == PAGEWARP_IRREVOCABLE_FOR_ALL || (!state.traps && commons_are_partly_closed())))
        lift_guard();
}

static void look_for_addresses(void *start, size_t size, void *unused)
{
    (void)unused;
    if (!state.needs_survey && escapes_would_grow_by(start, size))
        state.needs_survey = true;
}

/* A whole page is searched, since a store of the value that a word had before is no change. */
static void take_in_changes(void)
{
    if (state.is_lifted) {
        commons_lift();
    } else {
        state.has_changed |= commons_accept(places_note_change);
        commons_visit_written(look_for_addresses);
    }
    if (thread_locals_accept(places_note_change)) {
        state.has_changed = true;
        thread_locals_visit(look_for_addresses, NULL);
    }
}

static void look_at_addresses_of(const struct event *event)
{
    places_begin_event(event);
    /* In turn, an earlier access may have opened the page. */
    const void *met =
        event->status == EVENT_WITHHELD ? event->closed_address : state.met_in_dry_run;
    state.met_in_dry_run = NULL;
    if (met == &payloads_range)
        places_note_cause(NULL, USE_GETS_ADDRESS);
    else if (met != NULL && !state.is_lifted)
        places_note_read(met);
    state.needs_survey |=
        execution_stacks.has_mobile && simulation.slots[event->receiver].vars.processes != NULL;
    if (simulation.slots[event->receiver].must_wait) {
        state.needs_survey = true;
        struct holding holding = escapes_why_held();
        places_note_cause(holding.memory, holding.is_adopted ? USE_ADOPTS : USE_HOLDS_ADDRESS);
    }
    if (payloads_may_hold_address(event) &&
        payloads_note_final(event, state.scheduler != NULL ? state.scheduler->count_events() : 0,
                            &state.has_changed))
        state.needs_survey = true;
}

struct sharing_verdict sharing_run_in_turn(struct event *event, void (*run)(struct event *event),
                                           place_visitor *visit)
{
    if (!sharing.is_guarded) {
        run(event);
        return (struct sharing_verdict){0};
    }
    INVARIANT(state.phase == IN_TURN);
    look_at_addresses_of(event);
    run(event);
    take_in_changes();
    return (struct sharing_verdict){places_end_event(visit),
                                    state.needs_survey ? state.survey_seconds : 0};
}

static void run_alone(void (*job)(uint32_t worker))
{
    job(0);
}

bool sharing_may_begin_dry_run(void)
{
    return settle(run_alone, 1) == SHARING_STARTED;
}

void sharing_begin_dry_run(pagewarp_object *object)
{
    if (pagewarp_isolate(object) != 0 || !enter(DRY_RUN))
        message_fatal(
            "the check cannot protect the objects from each other; raise vm.max_map_count");
    state.is_isolated = true;
    thread_locals_take_over();
    pagewarp_begin_speculation();
}

void sharing_end_dry_run(void)
{
    pagewarp_end_speculation();
    sharing_put_back();
    state.met_in_dry_run = sharing_clean_up_withdrawn();
    sharing_begin_turns();
}

void sharing_describe(struct run_totals *totals, uint64_t further_events)
{
    /* A model may call exit on a small stack. */
    static struct shared_place described[TOTALS_MOST_PLACES];
    totals->places = described;
    totals->shared_writes = places_events();
    for (struct place *place;
         totals->place_count < TOTALS_MOST_PLACES && (place = places_dearest()) != NULL;) {
        struct shared_place *words = &described[totals->place_count++];
        advice_describe(place, words);
        words->events = place->events + further_events;
        place->events = further_events = 0;
    }
    totals->trust = totals->steering.stints > 0 ? advice_on_trust() : "";
}
