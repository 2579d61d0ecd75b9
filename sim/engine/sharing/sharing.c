/* The guard's hook, and the order of the steps around a stop of the workers. */
#include "sim/engine/sharing/sharing.h"

#include "base/clock.h"
#include "base/machine.h"
#include "base/spin_lock.h"
#include "base/system_calls.h"
#include "sim/engine/sharing/advice.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/declared.h"
#include "sim/engine/sharing/thread_locals.h"

#include <unistd.h>

/* How often a thread of the program's looks whether it may write. */
enum { OUTSIDER_POLL_MICROSECONDS = 100 };

/* Its presence has the library gather the commons from the program's start. */
EXPORT const char pagewarp_engine = 1;

enum phase {
    LIFTED,
    SPECULATING,
    STOPPED, /* but objects may have run ahead */
    IN_TURN
};

struct sharing sharing;

static THREAD_LOCAL bool is_engines_thread;

static struct {
    _Atomic enum phase phase;
    atomic_bool phase_lock;
    atomic_bool has_call_backs;
    bool is_past_init;
    bool is_puzzled; /* why the last withheld event was */
    bool was_awaited;
    unsigned audited_generation;
    const char *breach; /* an address that the culprit will change */
    char breach_byte;
    struct place *last_place;
    struct ranges effects_pages; /* opened since the last seal by what would have been held back */
} state;

/* Of the final event that is running. */
static struct {
    const struct event *event;
    bool has_waited;
    const void *first_write;
    const void *reach;
    enum place_use use;
    struct place *place;
    void (*on_place)(struct place *place);
} final;

static void set_phase(enum phase phase)
{
    spin_lock(&state.phase_lock);
    state.phase = phase;
    spin_unlock(&state.phase_lock);
}

/* ---- The hook ---- */

/* The write has no place in the order of events, but no replay may cross it. */
static void await_present(void)
{
    for (bool may_write = false;; system_sleep(OUTSIDER_POLL_MICROSECONDS)) {
        spin_lock(&state.phase_lock);
        may_write = state.phase == LIFTED || (state.phase == IN_TURN && !trial_is_running());
        sharing.is_awaited |= state.phase != LIFTED;
        if (may_write)
            pagewarp_guard_lift();
        spin_unlock(&state.phase_lock);
        if (may_write)
            return;
    }
}

static void on_speculative_access(const struct pagewarp_access *access)
{
    /* The first run of a replayed event may have found the other object's page open. */
    bool must_wait = access->kind != PAGEWARP_WRITES_OBJECT || execution.kind != EXECUTION_REPLAY;
    if (access->may_jump && execution.vars != NULL && must_wait)
        simulation.withdraw();
    if (access->kind == PAGEWARP_WRITES_COMMONS)
        commons_open_for_word(access->address);
    else if (access->kind == PAGEWARP_CHANGES_COMMONS)
        message_fatal("a signal handler maps or allocates memory while events run in parallel");
}

static void on_certain_access(const struct pagewarp_access *access)
{
    if (access->kind == PAGEWARP_WRITES_COMMONS || access->kind == PAGEWARP_CHANGES_COMMONS) {
        if (!access->may_jump)
            ranges_add(&state.effects_pages,
                       (void *)((uintptr_t)access->address & -machine_page_bytes()),
                       machine_page_bytes());
        else if (final.first_write == NULL)
            final.first_write = access->address;
        if (access->kind == PAGEWARP_WRITES_COMMONS)
            commons_open(access->address);
        else
            commons_lift();
    } else if (access->kind == PAGEWARP_WRITES_OBJECT || !exposure_may_read(access->address)) {
        (void)pagewarp_isolate(NULL);
        final.reach = access->address;
        final.use = access->kind == PAGEWARP_WRITES_OBJECT ? USE_WRITES_OTHER : USE_READS_OTHER;
    }
}

static void on_access(const struct pagewarp_access *access)
{
    if (!is_engines_thread) {
        await_present();
        return;
    }
    if (state.phase == LIFTED)
        return;
    if (trial_is_running() && execution.vars != NULL) {
        trial_note_access(access);
    } else if (state.phase == SPECULATING ||
               (execution.vars != NULL && execution.kind != EXECUTION_FINAL)) {
        on_speculative_access(access);
    } else {
        pagewarp_pause();
        on_certain_access(access);
        pagewarp_resume();
    }
}

/* ---- Starting and stopping ---- */

bool sharing_begin(void *frame)
{
    const struct settings *settings = &simulation.options.settings;
    sharing =
        (struct sharing){.is_guarded = settings->check || strcmp(settings->shared, "all") != 0};
    memset(&state, 0, sizeof state);
    is_engines_thread = true;
    if (!declared_begin(settings->shared))
        return false;
    if (!sharing.is_guarded)
        return true;
    pagewarp_gather_commons();
    pagewarp_on_shared_access(on_access);
    places_clear();
    commons_begin(frame);
    exposure_begin();
    audit_begin();
    return true;
}

void sharing_end_init(void)
{
    if (sharing.is_guarded)
        thread_locals_begin();
    state.is_past_init = true;
}

void sharing_join(void)
{
    is_engines_thread = true;
    if (sharing.is_guarded)
        thread_locals_join();
}

static bool seal(void)
{
    state.effects_pages.count = 0;
    return commons_seal();
}

/* Brings the copies and the seal up to date with what has run in turn. */
static bool settle(void)
{
    bool has_changed = thread_locals_spread();
    has_changed |= exposure_accept();
    if (commons_need_survey()) {
        commons_survey();
        has_changed = true;
    }
    if (has_changed) {
        exposure_restart();
        commons_visit_roots(exposure_scan, NULL);
    }
    thread_locals_visit_roots(exposure_scan, NULL);
    exposure_update();
    unsigned generation =
        exposure.generation + (commons.tallies.count > 0) + (commons.adopted.count > 0);
    if (generation != state.audited_generation)
        audit_distrust_all();
    state.audited_generation = generation;
    sharing.audits =
        exposure.level != EXPOSES_NOTHING || commons.adopted.count > 0 || state.has_call_backs;
    return pagewarp_commons_are_whole() && seal();
}

bool sharing_start_workers(void)
{
    if (!sharing.is_guarded)
        return true;
    uint64_t start = clock_nanoseconds();
    bool has_run_in_turn = state.phase != STOPPED;
    set_phase(STOPPED);
    (void)pagewarp_isolate(NULL);
    (void)commons_accept(NULL);
    if (sharing.is_awaited || !(has_run_in_turn || commons_need_survey() ? settle() : seal()))
        return false;
    if (sharing.audits) {
        audit_charge(has_run_in_turn ? clock_nanoseconds() - start : 0);
        audit_plan_samples();
    }
    state.breach = NULL;
    set_phase(SPECULATING);
    return true;
}

void sharing_stop_workers(void)
{
    set_phase(sharing.is_guarded ? STOPPED : LIFTED);
}

void sharing_begin_turns(void)
{
    if (sharing.is_guarded && !commons.is_lifted)
        (void)seal();
    set_phase(sharing.is_guarded ? IN_TURN : LIFTED);
}

void sharing_lift(void)
{
    if (!sharing.is_guarded || !state.is_past_init)
        return;
    (void)pagewarp_isolate(NULL);
    commons_lift();
    set_phase(LIFTED);
    state.was_awaited = atomic_exchange(&sharing.is_awaited, false);
    thread_locals_forget_workers();
    (void)thread_locals_spread();
    exposure_forget_steady();
}

bool sharing_was_awaited(void)
{
    return state.was_awaited;
}

/* ---- Before a commit ---- */

/* The loader's table and tools' variables change on open pages too, and are let through there. */
static bool let_through_if_harmless(struct place *place)
{
    if (place_is_models(place))
        return false;
    if (place->kind == PLACE_TOOL &&
        ranges_find(&declared, place->symbol.start, place->symbol.size) == NULL) {
        ranges_add(&declared, place->symbol.start, place->symbol.size);
        commons_call_for_survey();
    }
    return true;
}

bool sharing_was_breached(void)
{
    if (!sharing.is_guarded)
        return false;
    const char *change = commons_first_change();
    change = change != NULL ? change : exposure_first_change();
    state.breach = change != NULL ? change : thread_locals_verify();
    return state.breach != NULL;
}

void sharing_put_back(void)
{
    (void)commons_put_back(NULL);
    exposure_put_back();
    thread_locals_put_back();
    if (state.breach != NULL)
        state.breach_byte = *state.breach;
}

bool sharing_seeks_culprit(void)
{
    return state.breach != NULL;
}

bool sharing_note_commit(bool called_back)
{
    if (!sharing.is_guarded)
        return false;
    (void)commons_accept(called_back ? commons_tally : NULL);
    return called_back && exposure_accept();
}

/* ---- Events in turn ---- */

pagewarp_checkpoint *sharing_try(const struct event *event, bool repeats, struct trial *trial)
{
    pagewarp_begin_speculation();
    (void)commons_accept(NULL);
    if ((!commons_are_sealed() || commons_need_survey() || exposure_is_outdated()) && !settle())
        message_fatal(
            "cannot protect the program's data; PAGEWARP_SPECULATE=never protects nothing");
    pagewarp_checkpoint *checkpoint = trial_run(event, repeats, trial);
    pagewarp_end_speculation();
    state.has_call_backs |= trial->calls_back;
    return checkpoint;
}

void sharing_note_call(enum pagewarp_irrevocable kind)
{
    final.has_waited |= final.first_write == NULL;
    if (sharing.is_guarded && kind == PAGEWARP_IRREVOCABLE_FOR_ALL) {
        (void)pagewarp_isolate(NULL);
        commons_lift();
    }
}

static void blame(struct place *place)
{
    if (let_through_if_harmless(place) || place->kind == PLACE_THREAD_LOCAL)
        return;
    place->has_waited |= !place->is_blamed && final.has_waited;
    place->is_blamed = true;
    /* Of a heap's records and a chunk, the chunk says more. */
    if (final.place == NULL || final.place->kind == PLACE_FREED)
        final.place = place;
    if (final.on_place != NULL)
        final.on_place(place);
}

static void note_write(void *start, size_t size, void *unused)
{
    char *first_word = (char *)((uintptr_t)start & -sizeof(long));
    exposure_scan(first_word, round_up((size_t)((char *)start + size - first_word), sizeof(long)),
                  unused);
    for (char *at = start;
         at < (char *)start + size &&
         (final.place == NULL || final.on_place != NULL || final.place->kind == PLACE_FREED);) {
        struct place *place = places_note(at, USE_WRITES, final.event);
        if (ranges_find(&commons.tallies, at, 1) == NULL &&
            (place->is_blamed || ranges_find(&state.effects_pages, at, 1) == NULL))
            blame(place);
        bool holds = (uintptr_t)at - (uintptr_t)place->symbol.start < place->symbol.size;
        at = holds ? place->symbol.start + place->symbol.size : at + sizeof(long);
    }
}

/* What an event writes that came through its trial, it writes by its effects. */
static void find_what_it_shared(const struct trial *trial)
{
    if (trial != NULL && trial->completed) {
        (void)commons_accept(trial->calls_back ? commons_tally : NULL);
    } else {
        if (final.first_write != NULL &&
            ranges_find(&commons.tallies, final.first_write, 1) == NULL)
            blame(places_note(final.first_write, USE_WRITES, final.event));
        (void)commons_accept(note_write);
    }
    if (final.reach != NULL)
        audit_condemn(final.event, places_note(final.reach, final.use, final.event));
    if (state.breach != NULL && (commons.is_lifted || *state.breach != state.breach_byte)) {
        blame(places_note(state.breach, USE_WRITES, final.event));
        state.breach = NULL;
    }
    if (audit_verdict(final.event) != NULL)
        blame(audit_verdict(final.event));
    for (const struct event *sent = execution.sent; sent != NULL; sent = sent->sibling)
        if (exposure_may_travel_in(sent))
            exposure_note_sent(sent);
}

struct turn sharing_run_in_turn(struct event *event, const struct trial *trial,
                                void (*on_place)(struct place *place))
{
    struct turn turn = {0};
    if (!sharing.is_guarded) {
        simulation_run_final(event);
        return turn;
    }
    struct trial own;
    bool is_withheld = event->status == EVENT_WITHHELD;
    bool is_due = ((sharing.audits || event->is_suspect) && audit_is_due(event)) ||
                  (is_withheld && state.is_puzzled);
    if (trial == NULL && is_due && !sharing.is_awaited) {
        uint64_t start = clock_nanoseconds();
        (void)sharing_try(event, true, &own);
        audit_record(event, &own, clock_nanoseconds() - start);
        trial = &own;
        turn.was_audited = true;
    } else if (trial == NULL) {
        (void)pagewarp_isolate(NULL);
    }
    final.event = event;
    final.first_write = final.reach = NULL;
    final.place = NULL;
    final.has_waited = false;
    final.on_place = on_place;
    simulation_run_final(event);
    find_what_it_shared(trial);

    turn.shared = final.place != NULL;
    turn.may_be_noticed =
        sharing.audits || turn.shared || !commons_are_sealed() || exposure.level != EXPOSES_NOTHING;
    /* A function that only speculative runs call, as on a sealed stream, is bound by a trial. */
    if (is_withheld)
        state.is_puzzled = !turn.may_be_noticed && !final.has_waited && !turn.was_audited;
    if (turn.shared) {
        state.last_place = final.place;
        sharing_charge(1);
    }
    return turn;
}

void sharing_charge(uint64_t events)
{
    sharing.events += events;
    if (state.last_place != NULL)
        state.last_place->events += events;
}

bool sharing_objects_slowly(struct event *event, const pagewarp_effects *effects)
{
    if (!sharing.is_guarded)
        return false;
    event->shape = trial_shape(effects) % SHAPES;
    event->is_suspect = sharing.audits ? audit_wants_shape(event, event->shape)
                                       : effects != NULL && pagewarp_effects_call_back(effects);
    for (const struct event *sent = execution.sent; sent != NULL; sent = sent->sibling)
        if (exposure_may_travel_in(sent) && exposure_would_grow_by(sent))
            return true;
    return event->is_suspect;
}

/* ---- The report ---- */

static struct place *dearest_place(void)
{
    struct place *dearest = NULL;
    for (size_t index = 0; index < places_count(); index++)
        if (places_at(index)->events > (dearest != NULL ? dearest->events : 0))
            dearest = places_at(index);
    return dearest;
}

void sharing_describe(struct run_totals *totals, uint64_t further_events)
{
    /* A model may call exit on a small stack. */
    static struct shared_place described[TOTALS_MOST_PLACES];
    totals->places = described;
    totals->shared_writes = sharing.events;
    for (struct place *place; sharing.is_guarded && totals->place_count < TOTALS_MOST_PLACES &&
                              (place = dearest_place()) != NULL;) {
        struct shared_place *words = &described[totals->place_count++];
        advice_describe(place, words);
        words->events = place->events + further_events;
        place->events = further_events = 0;
    }
}
