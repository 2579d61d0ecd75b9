/* A fault shows an event's first write, and comparing the opened pages shows the rest. */
#include "sim/engine/sharing/blame.h"

#include "base/machine.h"
#include "sim/engine/sharing/advice.h"
#include "sim/engine/sharing/audit.h"
#include "sim/engine/sharing/breach.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/declared.h"
#include "sim/engine/sharing/exposure.h"

static struct {
    uint64_t events; /* that ran in turn because of shared memory */
    struct place *last_place;
    struct ranges effects_pages; /* opened since the last seal by what would have been held back */
} account;

static struct final_event {
    const struct event *event;
    place_visitor *visit;
    bool has_called;
    bool has_waited; /* before it wrote */
    const void *first_write;
    struct reach reach; /* with no address if there was none */
    struct place *place;
} final;

void blame_clear(void)
{
    account.events = 0;
    account.last_place = NULL;
    places_clear();
}

void blame_begin(const struct event *event, place_visitor *visit)
{
    final = (struct final_event){.event = event, .visit = visit};
}

void blame_note_write(const void *address, bool is_by_effect)
{
    size_t page = machine_page_bytes();
    if (is_by_effect)
        ranges_add(&account.effects_pages, (void *)((uintptr_t)address & -page), page);
    else if (final.first_write == NULL)
        final.first_write = address;
}

void blame_note_reach(struct reach reach)
{
    final.reach = reach;
}

void blame_note_call(void)
{
    final.has_called = true;
    final.has_waited |= final.first_write == NULL;
}

void blame_forget_pages(void)
{
    account.effects_pages.count = 0;
}

/* A tool's variable need never make an event wait again. */
static void let_through(const struct place *place)
{
    if (place->kind == PLACE_TOOL &&
        ranges_find(&declared, place->symbol.start, place->symbol.size) == NULL) {
        ranges_add(&declared, place->symbol.start, place->symbol.size);
        commons_call_for_survey();
    }
}

/* Of a heap's records and a chunk, the chunk says more. */
static bool wants_better_place(void)
{
    return final.place == NULL || final.place->kind == PLACE_FREED;
}

static void blame(struct place *place)
{
    let_through(place);
    if (!place_is_models(place) || place->kind == PLACE_THREAD_LOCAL)
        return;
    place->has_waited |= !place->is_blamed && final.has_waited;
    place->is_blamed = true;
    if (wants_better_place())
        final.place = place;
    if (final.visit != NULL)
        final.visit(place);
}

static struct place *place_written(const void *address)
{
    struct place *place = places_note(address, USE_WRITES, final.event);
    place_note_sighting(place, address, final.event->receiver);
    return place;
}

static void blame_change(void *start, size_t size, void *unused)
{
    char *end = (char *)start + size;
    char *first_word = (char *)((uintptr_t)start & -sizeof(long));
    exposure_scan(first_word, round_up((size_t)(end - first_word), sizeof(long)), unused);
    for (char *at = start; at < end && (final.visit != NULL || wants_better_place());) {
        struct place *place = place_written(at);
        if (ranges_find(&commons.tallies, at, 1) == NULL &&
            (place->is_blamed || ranges_find(&account.effects_pages, at, 1) == NULL))
            blame(place);
        bool holds = (uintptr_t)at - (uintptr_t)place->symbol.start < place->symbol.size;
        at = holds ? place->symbol.start + place->symbol.size : at + sizeof(long);
    }
}

/* std::cout << std::fixed stores the same flags again and again. */
static bool opens_stream_format(void *address)
{
    return pagewarp_is_stream_format(address) && !commons.is_lifted &&
           commons_first_change() == NULL && commons_keep_open(address, 1);
}

/* What an event writes that came through its trial, it writes by its effects. */
static void blame_writes(const struct trial *trial)
{
    if (trial != NULL && trial->completed) {
        (void)commons_accept(trial->result.calls_back ? commons_tally : NULL);
        return;
    }
    if (final.first_write != NULL && !opens_stream_format((void *) final.first_write))
        blame(place_written(final.first_write));
    (void)commons_accept(blame_change);
}

/* A lock is as it was once the event is over, and only the first of a stretch faults on it. */
static void blame_lock(void)
{
    exposure_count_next_changes();
    if (final.place == NULL && account.last_place != NULL && account.last_place->has_waited)
        blame(account.last_place);
}

static void blame_breach(void)
{
    const void *address = breach_take_if_repeated();
    if (address == NULL)
        return;
    bool is_foreign = exposure_note_writer(address, final.event->receiver);
    if (!is_foreign && pagewarp_is_object_memory(address))
        exposure_count_next_changes();
    blame(places_note(address, is_foreign ? USE_WRITES_OTHER : USE_WRITES, final.event));
}

struct blame blame_end(const struct trial *trial)
{
    blame_writes(trial);
    if (final.has_called && !commons_are_sealed())
        blame_lock();
    /* An event that waits for its turn anyway says nothing about the others of its type. */
    if (final.reach.address != NULL && final.place == NULL && !final.has_called)
        audit_condemn(final.event, final.reach);
    blame_breach();
    struct place *verdict = audit_serve(final.event);
    if (verdict != NULL)
        blame(verdict);
    if (final.place != NULL) {
        account.last_place = final.place;
        sharing_charge(1);
    }
    return (struct blame){final.place != NULL, final.has_waited};
}

/* ---- The account ---- */

void sharing_charge(uint64_t events)
{
    account.events += events;
    if (account.last_place != NULL)
        account.last_place->events += events;
}

uint64_t sharing_events_charged(void)
{
    return account.events;
}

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
    totals->shared_writes = account.events;
    for (struct place *place;
         totals->place_count < TOTALS_MOST_PLACES && (place = dearest_place()) != NULL;) {
        struct shared_place *words = &described[totals->place_count++];
        advice_describe(place, words);
        words->events = place->events + further_events;
        place->events = further_events = 0;
    }
}
