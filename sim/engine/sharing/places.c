/* From an address to its variable or its allocation. Chunks from one site count as one place. */
#include "sim/engine/sharing/places.h"

#include "sim/engine/list.h"
#include "sim/engine/preloaded.h"
#include "sim/engine/sharing/declared.h"
#include "sim/engine/simulation.h"

#include <stdlib.h>
#include <string.h>

/* A stripped program has a place for each word. Beyond these, the last stands for all. */
enum { MOST_PLACES = 256 };

static struct list places;

/* Reading a file's symbols takes a good part of a millisecond. */
enum { REMEMBERED = 509 };
static struct {
    const void *address;
    struct place *place;
} remembered[REMEMBERED];

static bool is_heap(const struct place *place)
{
    return place->kind == PLACE_COMMON_HEAP || place->kind == PLACE_FREED ||
           place->kind == PLACE_OBJECT;
}

static struct place identify(const void *address, enum place_use use)
{
    struct place place = {
        .kind = PLACE_ELSEWHERE, .use = use, .address = address, .is_in_order = true};
    struct pagewarp_chunk chunk;
    if (pagewarp_find_chunk(address, &chunk)) {
        place.kind = chunk.start != NULL ? PLACE_COMMON_HEAP : PLACE_FREED;
        if (chunk.object != NULL)
            place.kind = PLACE_OBJECT;
        place.symbol = (struct found_symbol){.start = chunk.start, .size = chunk.size};
        place.site = chunk.start != NULL ? pagewarp_allocation_site(chunk.start) : NULL;
        place.owner = chunk.object_number;
        place.is_state =
            chunk.object != NULL &&
            (uintptr_t)simulation.slots[place.owner % simulation.model.objects].vars.state -
                    (uintptr_t)chunk.start <
                chunk.size;
        if (place.kind == PLACE_COMMON_HEAP && declared_library_holds(place.site))
            place.kind = PLACE_TOOL;
    } else if (symbols_find(address, &place.symbol)) {
        place.kind = place.symbol.kind == SYMBOL_THREAD_LOCAL ? PLACE_THREAD_LOCAL : PLACE_VARIABLE;
        if (place.symbol.kind == SYMBOL_IMPORTS)
            place.kind = PLACE_IMPORTS;
        else if (symbols_name_is_tools(place.symbol.name))
            place.kind = PLACE_TOOL;
    }
    return place;
}

static struct place *known_by_address(const void *address, enum place_use use)
{
    for (size_t index = 0; index < places.count; index++) {
        struct place *place = places.items[index];
        if (place->use == use &&
            (uintptr_t)address - (uintptr_t)place->symbol.start < place->symbol.size)
            return place;
    }
    return NULL;
}

static bool is_nameless_in_library(const struct place *place)
{
    return place->kind == PLACE_VARIABLE && place->symbol.name[0] == '\0' &&
           place->symbol.module[0] != '\0';
}

static bool are_one(const struct place *known, const struct place *sought)
{
    if (known->use != sought->use || known->kind != sought->kind)
        return false;
    if (is_nameless_in_library(sought))
        return is_nameless_in_library(known) && known->symbol.module == sought->symbol.module;
    return (is_heap(sought) || sought->kind == PLACE_ELSEWHERE) && known->site == sought->site;
}

static struct place *known_by_kind(const struct place *sought)
{
    for (size_t index = 0; index < places.count; index++)
        if (are_one(places.items[index], sought))
            return places.items[index];
    return places.count >= MOST_PLACES && place_is_models(sought) ? places.items[MOST_PLACES - 1]
                                                                  : NULL;
}

struct place *places_note(const void *address, enum place_use use, const struct event *event)
{
    struct place *place = known_by_address(address, use);
    if (place != NULL)
        return place;
    size_t slot = (uintptr_t)address / sizeof(long) % REMEMBERED;
    if (address != NULL && remembered[slot].address == address &&
        remembered[slot].place->use == use)
        return remembered[slot].place;
    struct place sought = identify(address, use);
    place = known_by_kind(&sought);
    if (place != NULL) {
        remembered[slot].address = is_heap(place) ? NULL : address;
        remembered[slot].place = place;
        return place;
    }
    if (event != NULL) {
        sought.object = event->receiver;
        sought.type = event->type;
        sought.time = event->key.time;
    }
    place = must_allocate(1, sizeof *place, "the list of shared memory");
    *place = sought;
    list_add(&places, place);
    return place;
}

void place_note_sighting(struct place *place, const void *address, uint32_t object)
{
    const void *before = place->last_sighting.address;
    if (place->sightings > 0 && object == place->last_sighting.object)
        return;
    if (place->sightings++ > 0)
        place->is_in_order &=
            object > place->last_sighting.object ? address > before : address < before;
    place->last_sighting.address = address;
    place->last_sighting.object = object;
}

bool place_is_runtimes(const struct place *place)
{
    struct found_symbol symbol = place->symbol;
    if (place->kind == PLACE_COMMON_HEAP ? !symbols_find(place->site, &symbol)
                                         : place->kind != PLACE_VARIABLE)
        return false;
    return strstr(symbol.module, "libstdc++") != NULL ||
           (place->kind == PLACE_VARIABLE && strncmp(symbol.name, "_ZSt", strlen("_ZSt")) == 0);
}

size_t places_count(void)
{
    return places.count;
}

struct place *places_at(size_t index)
{
    return places.items[index];
}

void places_clear(void)
{
    memset(remembered, 0, sizeof remembered);
    while (places.count > 0)
        free(places.items[--places.count]);
}
