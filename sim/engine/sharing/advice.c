/* What the place is, and the one edit that would let its events run in parallel again. */
#include "sim/engine/sharing/advice.h"

#include "sim/engine/simulation.h"

#include <stdio.h>
#include <string.h>

#define SAY(field, ...) (void)snprintf(field, sizeof(field), __VA_ARGS__)

/* No larger than a few counters. */
enum { COUNTER_BYTES = 32 };

static bool is_librarys(const struct place *place)
{
    struct found_symbol handler;
    return place->symbol.module[0] != '\0' &&
           symbols_find((void *)simulation.model.handle, &handler) &&
           strcmp(handler.module, place->symbol.module) != 0;
}

/* Whether the place looks like an array with an element for each object. */
static bool is_by_object(const struct place *place)
{
    return place->symbol.size > COUNTER_BYTES && place->symbol.size >= simulation.model.objects;
}

static void name_it(const struct place *place, struct shared_place *words)
{
    char text[SYMBOL_TEXT_BYTES] = "";
    if (place->site != NULL)
        symbols_describe_call(place->site, text);
    else if (place->symbol.name[0] != '\0')
        symbols_plain_name(place->symbol.name, text);
    else if (place->symbol.module != NULL)
        SAY(text, "with no symbol");
    SAY(words->name, "%s", text);

    const char *by = place->site != NULL ? " allocated by " : "";
    if (place->kind == PLACE_OBJECT)
        SAY(words->what, "memory of object %zu%s%s", place->owner, by, text);
    else if (place->kind == PLACE_COMMON_HEAP)
        SAY(words->what, "heap memory%s%s", by, text);
    else if (place->kind == PLACE_FREED)
        SAY(words->what, "the heap outside the objects, by freeing or growing a block there");
    else if (place->kind == PLACE_ELSEWHERE)
        SAY(words->what, "a mapping or a stack from outside the objects");
    else if (place->kind == PLACE_THREAD_LOCAL)
        SAY(words->what, "the thread_local variable %s", text);
    else if (is_librarys(place) && place->symbol.name[0] == '\0')
        SAY(words->what, "the variables of %.64s", symbols_file_name(place->symbol.module));
    else if (is_librarys(place))
        SAY(words->what, "the variable %s of %.64s", text, symbols_file_name(place->symbol.module));
    else
        SAY(words->what, "the global variable %s", text);
}

static void advise_on_variable(const struct place *place, struct shared_place *words)
{
    if (place->has_waited)
        SAY(words->advice,
            "write what the lock or the call guards from pagewarp_at_commit, which needs no lock");
    else if (is_librarys(place))
        SAY(words->advice,
            "if that library is thread-safe and holds no state of the model's, set "
            "PAGEWARP_SHARED=%.64s",
            symbols_file_name(place->symbol.module));
    else
        SAY(words->advice, "%s; if it is harmless, set PAGEWARP_SHARED=%.100s",
            is_by_object(place)
                ? "give each object its part with pagewarp_adopt, or write it from "
                  "pagewarp_at_commit"
                : "write it from pagewarp_at_commit, or keep it in the object's state",
            place->symbol.name[0] != '\0' ? words->name : "NAME in a build with symbols");
}

void advice_describe(const struct place *place, struct shared_place *words)
{
    *words = (struct shared_place){.object = place->object, .type = place->type};
    words->verb = place->use == USE_WRITES || place->use == USE_WRITES_OTHER ? "writes" : "reads";
    name_it(place, words);
    if (place->use == USE_READS_DECLARED) {
        words->verb = "depends on";
        SAY(words->what,
            "memory that pagewarp_at_commit writes or that another object has adopted");
        SAY(words->advice,
            "read it only from pagewarp_at_commit or after the run, or ask its owner by an event");
    } else if (place->kind == PLACE_THREAD_LOCAL) {
        SAY(words->advice,
            "keep it in the object's state; if it is only scratch, set PAGEWARP_SHARED=%.100s",
            words->name);
    } else if (place->kind == PLACE_OBJECT && place->use == USE_WRITES) {
        SAY(words->advice, "keep what changes apart from what other objects can reach");
    } else if (place->kind == PLACE_OBJECT || place->use == USE_WRITES_OTHER) {
        SAY(words->advice,
            "send its owner an event instead, with copies rather than pointers in the payload");
    } else if (place->kind == PLACE_FREED) {
        SAY(words->advice, "allocate the block in the INIT of the object that frees it");
    } else if (place_is_runtimes(place)) {
        SAY(words->advice, "set up shared streams and locales once, and format into a local "
                           "ostringstream with the classic locale");
    } else if (place->kind == PLACE_VARIABLE) {
        advise_on_variable(place, words);
    } else {
        SAY(words->advice,
            "give each object its part with pagewarp_adopt, or write it from pagewarp_at_commit");
    }
}
