/* What the place is, and the one edit that would let its events run in parallel again. */
#include "sim/engine/sharing/advice.h"

#include "base/short_name.h"
#include "sim/engine/simulation.h"

#include <stdio.h>
#include <string.h>

#define SAY(field, ...) (void)snprintf(field, sizeof(field), __VA_ARGS__)

/* No larger than a few counters. */
enum { COUNTER_BYTES = 32 };

/* The file of the library that holds the place or allocated it. NULL for the model's own. */
static const char *library_of(const struct place *place)
{
    struct found_symbol holder = place->symbol;
    struct found_symbol handler;
    if (place->kind != PLACE_VARIABLE &&
        (place->site == NULL || !symbols_find(place->site, &holder) ||
         pagewarp_is_exempt(place->site)))
        return NULL;
    bool is_other = holder.module != NULL && holder.module[0] != '\0' &&
                    symbols_find((void *)simulation.model.handle, &handler) &&
                    strcmp(handler.module, holder.module) != 0;
    return is_other ? symbols_file_name(holder.module) : NULL;
}

/* Whether the place looks like an array with an element for each object. */
static bool is_by_object(const struct place *place)
{
    return place->is_in_order && place->symbol.size > COUNTER_BYTES &&
           place->symbol.size >= simulation.model.objects;
}

static void name_it(const struct place *place, struct shared_place *words)
{
    char text[SYMBOL_TEXT_BYTES] = "";
    if (place->site != NULL)
        symbols_describe_call(place->site, text);
    else if (place->symbol.name[0] != '\0')
        short_name(place->symbol.name, text, sizeof text);
    else if (place->symbol.module != NULL)
        SAY(text, "with no symbol");
    SAY(words->name, "%s", text);

    const char *by = place->site != NULL ? " allocated by " : "";
    const char *library = library_of(place);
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
    else if (library != NULL && place->symbol.name[0] == '\0')
        SAY(words->what, "the variables of %.64s", library);
    else if (library != NULL)
        SAY(words->what, "the variable %s of %.64s", text, library);
    else
        SAY(words->what, "the global variable %s", text);
}

/* As PAGEWARP_SHARED takes it, and a shell passes it on. */
static const char *name_to_declare(const struct place *place, const struct shared_place *words)
{
    const char *colon = strrchr(words->name, ':');
    if (place->symbol.name[0] == '\0')
        return "NAME in a build with symbols";
    return colon != NULL ? colon + 1 : words->name;
}

static void advise_on_library(const char *library, struct shared_place *words)
{
    bool is_glib = strncmp(library, "libglib-", strlen("libglib-")) == 0;
    SAY(words->advice,
        "%scall that library from pagewarp_at_commit, or if it is thread-safe and holds no state "
        "of the model's, set PAGEWARP_SHARED=%.64s",
        is_glib ? "for an object's own containers set G_SLICE=always-malloc; otherwise " : "",
        library);
}

static void advise_on_variable(const struct place *place, struct shared_place *words)
{
    SAY(words->advice, "%s; if it is harmless, set PAGEWARP_SHARED=%.100s",
        is_by_object(place)
            ? "give each object its part with pagewarp_adopt"
            : "write it from pagewarp_at_commit, or keep it in the object's state or on the stack",
        name_to_declare(place, words));
}

/* NULL for a variable. */
static const char *usual_advice(const struct place *place)
{
    if (place->kind == PLACE_OBJECT && place->use == USE_WRITES)
        return "keep what changes apart from what other objects can reach";
    if (place->kind == PLACE_OBJECT && !place->is_state)
        return "if all use it, allocate it with pagewarp_shared_alloc and write it from "
               "pagewarp_at_commit; otherwise send copies rather than pointers";
    if (place->kind == PLACE_OBJECT || place->use == USE_WRITES_OTHER)
        return "send its owner an event instead, with copies rather than pointers in the payload";
    if (place->kind == PLACE_FREED)
        return "allocate the block in the INIT of the object that frees it";
    if (place->has_waited)
        return "write what the lock or the call guards from pagewarp_at_commit, which needs no "
               "lock";
    if (place->kind == PLACE_VARIABLE)
        return NULL;
    return "give each object its part with pagewarp_adopt, or write it from pagewarp_at_commit";
}

void advice_describe(const struct place *place, struct shared_place *words)
{
    *words = (struct shared_place){.object = place->object, .type = place->type};
    words->verb = place->use == USE_WRITES || place->use == USE_WRITES_OTHER ? "writes" : "reads";
    name_it(place, words);
    const char *library = library_of(place);
    if (place->use == USE_READS_DECLARED) {
        words->verb = "depends on";
        SAY(words->what,
            "memory that pagewarp_at_commit writes or that another object has adopted");
        SAY(words->advice,
            "read it only from pagewarp_at_commit or after the run, or ask its owner by an event");
    } else if (place->kind == PLACE_THREAD_LOCAL) {
        SAY(words->advice,
            "keep it in the object's state; if it is only scratch, set PAGEWARP_SHARED=%.100s",
            name_to_declare(place, words));
    } else if (place_is_runtimes(place)) {
        SAY(words->advice, "set up shared streams and locales once, and format into a local "
                           "ostringstream with the classic locale");
    } else if (library != NULL && strstr(library, "libstdc++") == NULL) {
        advise_on_library(library, words);
    } else if (usual_advice(place) != NULL) {
        SAY(words->advice, "%s", usual_advice(place));
    } else {
        advise_on_variable(place, words);
    }
}
