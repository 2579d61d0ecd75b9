/* A fault shows an event's first access to a page, and comparing the opened pages shows the rest.
 */
#include "sim/engine/sharing/places.h"

#include "sim/engine/list.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/escapes.h"

#include <stdlib.h>

/* A stripped program has a place for each word. Beyond these, the last stands for all. */
enum { MOST_PLACES = 256 };

/* Of one event. */
enum { MOST_NOTES = 64 };

/* The standard containers are no larger, without their elements. */
enum { CONTAINER_BYTES = 80 };

/* Reading a file's symbols takes a good part of a millisecond. */
enum { REMEMBERED = 509 };

struct note {
    const void *address;
    enum place_use use;
};

static struct {
    struct list places;
    struct {
        const void *address;
        struct place *place;
    } remembered[REMEMBERED];
    uint64_t events; /* that ran in turn because of shared memory */
    struct place *last;
} account;

static struct {
    const struct event *event;
    struct note notes[MOST_NOTES];
    size_t count;
    bool has_written;
    bool has_changed_any;
    bool has_called;
    bool has_waited; /* before it wrote */
} final;

void places_clear(void)
{
    while (account.places.count > 0)
        free(account.places.items[--account.places.count]);
    list_release(&account.places);
    memset(&account, 0, sizeof account);
}

/* ---- From an address to its place ---- */

static bool is_in_heap(const struct place *place)
{
    enum memory_kind kind = place->memory.kind;
    return kind == MEMORY_COMMON_HEAP || kind == MEMORY_HEAP_RECORDS || kind == MEMORY_OBJECT;
}

static bool holds(const struct place *place, const void *address)
{
    return (uintptr_t)address - (uintptr_t)place->memory.symbol.start < place->memory.symbol.size;
}

static bool is_nameless_in_library(const struct place *place)
{
    const struct found_symbol *symbol = &place->memory.symbol;
    return symbol->module != NULL && symbol->name[0] == '\0' && symbol->module[0] != '\0';
}

static bool are_one(const struct place *known, const struct place *sought)
{
    if (known->use != sought->use || known->memory.kind != sought->memory.kind)
        return false;
    if (sought->use == USE_GETS_ADDRESS)
        return known->type == sought->type;
    if (is_nameless_in_library(sought))
        return is_nameless_in_library(known) &&
               known->memory.symbol.module == sought->memory.symbol.module;
    return (is_in_heap(sought) || sought->memory.kind == MEMORY_ELSEWHERE) &&
           known->memory.site == sought->memory.site;
}

static struct place *find_alike(const struct place *sought)
{
    struct list *places = &account.places;
    for (size_t index = 0; index < places->count; index++)
        if (are_one(places->items[index], sought))
            return places->items[index];
    if (places->count >= MOST_PLACES)
        return places->items[MOST_PLACES - 1];
    struct place *place = must_allocate(1, sizeof *place, "the list of shared memory");
    *place = *sought;
    list_add(places, place);
    return place;
}

struct place *places_find(const void *address, enum place_use use, const struct event *event)
{
    for (size_t index = 0; index < account.places.count; index++) {
        struct place *place = account.places.items[index];
        if (place->use == use && holds(place, address))
            return place;
    }
    __auto_type remembered = &account.remembered[(uintptr_t)address / sizeof(long) % REMEMBERED];
    if (address != NULL && remembered->address == address && remembered->place->use == use)
        return remembered->place;
    struct place sought = {.use = use,
                           .memory.kind = MEMORY_ELSEWHERE,
                           .address = address,
                           .object = event->receiver,
                           .type = event->type,
                           .is_of_process = event->is_call,
                           .is_in_order = true};
    if (address != NULL)
        names_identify(address, &sought.memory);
    struct place *place = find_alike(&sought);
    remembered->address = is_in_heap(place) ? NULL : address;
    remembered->place = place;
    return place;
}

/* ---- Notes on a final event ---- */

void places_begin_event(const struct event *event)
{
    final.event = event;
    final.count = 0;
    final.has_written = final.has_changed_any = final.has_called = final.has_waited = false;
}

void places_note_cause(const void *address, enum place_use use)
{
    if (final.count < MOST_NOTES)
        final.notes[final.count++] = (struct note){address, use};
}

void places_note_write(const void *address)
{
    final.has_written = true;
    places_note_cause(address, USE_WRITES);
}

void places_note_change(void *start, size_t size, void *unused)
{
    (void)unused;
    final.has_changed_any = true;
    places_note_write(start);
    if (size > sizeof(long))
        places_note_write((char *)start + size - 1);
}

void places_note_write_through(const void *root)
{
    places_note_cause(root, USE_WRITES_THROUGH);
}

void places_note_read(const void *closed_address)
{
    places_note_cause(closed_address, USE_READS_ADDRESS);
}

/* A write to an unreadable page is first reported as a read. */
void places_note_other_object(const void *address, bool is_write)
{
    final.count -= is_write && final.count > 0 && final.notes[final.count - 1].address == address;
    places_note_cause(address, is_write ? USE_WRITES_OTHER : USE_READS_OTHER);
}

void places_note_function(const void *function)
{
    places_note_cause(function, USE_CALLS);
}

void places_note_call(void)
{
    final.has_called = true;
    final.has_waited |= !final.has_written;
}

/* ---- Blame ---- */

static void note_sighting(struct place *place, const void *address)
{
    uint32_t object = final.event->receiver;
    const void *before = place->last_sighting.address;
    if (before != NULL && object == place->last_sighting.object)
        return;
    if (before != NULL)
        place->is_in_order &=
            object > place->last_sighting.object ? address > before : address < before;
    place->last_sighting.address = address;
    place->last_sighting.object = object;
}

/* A container that events fill holds addresses of the objects that filled it, so the filling is
 * what to mend. NULL if the variable is no such thing. */
static struct place *filling_of(const struct place *holder)
{
    size_t size = holder->memory.symbol.size;
    if (holder->use != USE_READS_ADDRESS || holder->memory.kind != MEMORY_VARIABLE ||
        size <= sizeof(void *) || size > CONTAINER_BYTES)
        return NULL;
    for (size_t index = 0; index < account.places.count; index++) {
        struct place *place = account.places.items[index];
        if (place->use == USE_WRITES && place->events > 0 && holds(place, holder->address))
            return place;
    }
    return NULL;
}

/* The page is closed for the variable that was read, or for another beside it. */
static struct place *place_closed_at(const void *address)
{
    const struct found_symbol *read =
        &places_find(address, USE_READS_ADDRESS, final.event)->memory.symbol;
    const void *word = commons_hidden_word_near(address);
    const void *result = word == NULL ? commons_note_result_read(address) : NULL;
    if (word == NULL && result == NULL)
        return NULL;
    bool is_direct =
        word != NULL ? commons_hidden_word_in(read->start, read->size) != NULL : result == address;
    const void *cause = is_direct ? address : word != NULL ? word : result;
    struct place *place =
        places_find(cause, word != NULL ? USE_READS_ADDRESS : USE_READS_RESULT, final.event);
    place->is_only_near = !is_direct && (place->events == 0 || place->is_only_near);
    return place;
}

static bool is_heap_address(const void *value)
{
    struct pagewarp_chunk chunk;
    return pagewarp_object_at(value) != NULL || pagewarp_find_chunk(value, &chunk);
}

/* C++ keeps a flag beside each static that has a constructor, and the static is the better name. */
static bool is_compilers(const struct found_symbol *symbol)
{
    return symbol->kind == SYMBOL_IMPORTS || strncmp(symbol->name, "_ZGV", strlen("_ZGV")) == 0 ||
           strcmp(symbol->name, "__tls_guard") == 0;
}

/* NULL for what is not the model's doing. */
static struct place *place_of(struct note note)
{
    if (note.use == USE_READS_ADDRESS)
        return place_closed_at(note.address);
    /* std::cout << std::fixed stores the same flags again and again. */
    if (note.use == USE_WRITES && !final.has_changed_any &&
        pagewarp_is_stream_format(note.address) && commons_open_for_format(note.address))
        return NULL;
    struct place *place = places_find(note.address, note.use, final.event);
    if (note.use == USE_WRITES)
        note_sighting(place, note.address);
    if (note.use == USE_WRITES && place->memory.symbol.size == sizeof(void *) && !is_in_heap(place))
        place->holds_pointer |= is_heap_address(*(void **)place->memory.symbol.start);
    return is_compilers(&place->memory.symbol) ? NULL : place;
}

/* Of all that one event has done, the user needs to hear only what ranks first. A write to a
 * variable explains a write through it, which explains the reading of its address. */
static int rank_of(const struct place *place)
{
    enum memory_kind kind = place->memory.kind;
    if (place->use == USE_WRITES)
        return kind == MEMORY_HEAP_RECORDS ? 2 : kind == MEMORY_COMMON_HEAP ? 1 : 0;
    return place->use == USE_WRITES_THROUGH ? 1 : place->use < USE_READS_OTHER ? 3 : 4;
}

/* Returns how many differ. */
static size_t find_places(struct place *places[MOST_NOTES])
{
    size_t count = 0;
    for (size_t index = 0; index < final.count; index++) {
        struct place *place = place_of(final.notes[index]);
        for (size_t earlier = 0; earlier < count; earlier++)
            place = places[earlier] == place ? NULL : place;
        if (place != NULL)
            places[count++] = place;
    }
    /* A lock is as it was once the event is over, and only the first of a stretch faults on it. */
    if (count == 0 && final.has_called && !commons_are_sealed() && account.last != NULL &&
        account.last->has_waited)
        places[count++] = account.last;
    return count;
}

bool places_end_event(place_visitor *visit)
{
    struct place *places[MOST_NOTES];
    size_t count = find_places(places);
    struct place *first = NULL;
    for (size_t index = 0; index < count; index++)
        first = first == NULL || rank_of(places[index]) < rank_of(first) ? places[index] : first;
    /* Such an event has waited for its call, whatever its payload held. */
    if (first == NULL || (first->use == USE_GETS_ADDRESS && final.has_called && visit == NULL))
        return false;
    if (first->use == USE_READS_ADDRESS || first->use == USE_HOLDS_ADDRESS)
        escapes_note_cost();
    if (visit == NULL && filling_of(first) != NULL) {
        account.last = filling_of(first);
        places_charge_last();
        return true;
    }
    for (size_t index = 0; index < count; index++) {
        struct place *place = places[index];
        bool is_blamed = rank_of(place) == rank_of(first);
        place->has_waited |= is_blamed && place->events == 0 && final.has_waited;
        place->events += is_blamed;
        if (visit != NULL &&
            (is_blamed || place->use == USE_WRITES || place->use >= USE_READS_OTHER))
            visit(place);
    }
    for (size_t index = 0; index < count; index++)
        if (places[index]->use == USE_WRITES_OTHER && places[index] != first &&
            first->written == NULL)
            first->written = places[index];
    account.last = first;
    account.events++;
    return true;
}

/* ---- The account ---- */

void places_charge_last(void)
{
    if (account.last == NULL)
        return;
    account.events++;
    account.last->events++;
}

void places_forgive_payloads(uint32_t type)
{
    for (size_t index = 0; index < account.places.count; index++) {
        struct place *place = account.places.items[index];
        if (place->use == USE_GETS_ADDRESS && place->type == type) {
            account.events -= MIN_OF(place->events, account.events);
            account.last = account.last == place ? NULL : account.last;
            place->events = 0;
        }
    }
}

uint64_t places_events(void)
{
    return account.events;
}

struct place *places_dearest(void)
{
    struct place *dearest = NULL;
    for (size_t index = 0; index < account.places.count; index++) {
        struct place *place = account.places.items[index];
        if (place->events > (dearest != NULL ? dearest->events : 0))
            dearest = place;
    }
    return dearest;
}
