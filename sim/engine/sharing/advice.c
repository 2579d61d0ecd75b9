#include "sim/engine/sharing/advice.h"

#include "sim/engine/run.h"

#include <stdio.h>
#include <string.h>

#define SAY(field, ...) (void)snprintf(field, sizeof(field), __VA_ARGS__)

#define IF_PRIVATE                                                                                 \
    "if no event uses another object's changing memory, which PAGEWARP_CHECK=on tests, set "       \
    "PAGEWARP_PRIVATE=on"
#define RELINK "build with the flags from pkg-config, which give each global a page of its own"

/* No larger than a few counters. */
enum { COUNTER_BYTES = 32 };

enum { HOLDER_BYTES = 360 };

bool advice_is_on_runtime(const struct place *place)
{
    struct found_symbol symbol = place->memory.symbol;
    bool is_variable = place->memory.kind == MEMORY_VARIABLE;
    if (place->memory.kind == MEMORY_COMMON_HEAP ? !symbols_find(place->memory.site, &symbol)
                                                 : !is_variable)
        return false;
    return strstr(symbol.module, "libstdc++") != NULL || strstr(symbol.module, "libc++") != NULL ||
           (is_variable && (strncmp(symbol.name, "_ZSt", strlen("_ZSt")) == 0 ||
                            strncmp(symbol.name, "_ZNSt3__1", strlen("_ZNSt3__1")) == 0));
}

/* ---- Writes ---- */

/* Whether the place looks like an array with an element for each object. */
static bool is_by_object(const struct place *place)
{
    size_t size = place->memory.symbol.size;
    return place->is_in_order && size > COUNTER_BYTES && size >= simulation.model.objects;
}

/* As PAGEWARP_SHARED takes it, and a shell passes it on. */
static const char *name_to_declare(const struct place *place, const struct memory_words *names)
{
    const char *colon = strrchr(names->name, ':');
    if (place->memory.symbol.name[0] == '\0')
        return "NAME in a build with symbols";
    return colon != NULL ? colon + 1 : names->name;
}

static const char *edit_for_write(const struct place *place)
{
    const struct named_memory *memory = &place->memory;
    if (memory->kind == MEMORY_HEAP_RECORDS)
        return "allocate the block in the INIT of the object that frees it";
    if (memory->kind == MEMORY_THREAD_LOCAL)
        return "keep it in the object's state, or on the stack if it is only scratch";
    if (place->has_waited)
        return "write what the lock or the call guards from pagewarp_at_commit, which needs no "
               "lock";
    if (place->use == USE_WRITES && is_by_object(place))
        return "keep each object's part in its state; or, if no object ever uses another's part, "
               "give each its own with pagewarp_adopt";
    if (place->use == USE_WRITES && memory->kind == MEMORY_VARIABLE &&
        memory->symbol.size <= sizeof(double) && !place->holds_pointer)
        return "replace a counter or a sum by pagewarp_tally; if events need its value, as for "
               "ids, keep one in each object's state";
    if (memory->kind == MEMORY_COMMON_HEAP && place->use == USE_WRITES)
        return "if it only collects results, write it from pagewarp_at_commit; or, if each object "
               "uses only a part of its own, give it that with pagewarp_adopt";
    return "if it only collects results, use pagewarp_tally or write it from pagewarp_at_commit; "
           "if events need it, keep it in the object's state or on the stack";
}

/* Threads that race on a word spoil only that word. A container would crash them. */
static bool may_be_declared(const struct place *place)
{
    const struct named_memory *memory = &place->memory;
    return place->use == USE_WRITES && !place->has_waited &&
           (memory->kind == MEMORY_VARIABLE || memory->kind == MEMORY_THREAD_LOCAL) &&
           memory->symbol.size <= sizeof(double) && !place->holds_pointer;
}

static void advise_on_write(const struct place *place, const struct memory_words *names,
                            struct shared_place *words)
{
    if (advice_is_on_runtime(place)) {
        SAY(words->advice, "set up shared streams and locales once, and format into a local "
                           "ostringstream with the classic locale");
    } else if (names->library != NULL) {
        bool is_glib = strncmp(names->library, "libglib-", strlen("libglib-")) == 0;
        SAY(words->advice,
            "%sif events do not need its results, call that library from pagewarp_at_commit; only "
            "if it is thread-safe, and no object keeps anything that it allocates or counts, set "
            "PAGEWARP_SHARED=%.64s",
            is_glib ? "for an object's own containers set G_SLICE=always-malloc; " : "",
            names->library);
    } else if (may_be_declared(place)) {
        SAY(words->advice, "%s; only if no output depends on it, set PAGEWARP_SHARED=%.100s",
            edit_for_write(place), name_to_declare(place, names));
    } else {
        SAY(words->advice, "%s", edit_for_write(place));
    }
}

/* ---- Addresses ---- */

/* Returns the edit. */
static const char *name_holder(const struct place *place, const struct memory_words *names,
                               char holder[static HOLDER_BYTES])
{
    enum memory_kind kind = place->memory.kind;
    const char *edit = "send the owner an event instead";
    const char *start = "";
    const char *name = names->what;
    if (place->use == USE_GETS_ADDRESS && place->is_of_process) {
        name = "the stack of a mobile process";
        edit = "take copies along, rather than what the process has allocated";
    } else if (place->use == USE_GETS_ADDRESS) {
        name = "its payload";
        edit = "send copies rather than pointers, and zero the fields that are not used";
    } else if (kind == MEMORY_OBJECT) {
        start =
            place->memory.site != NULL ? "a block of its own, allocated by " : "a block of its own";
        name = names->name;
        edit = "keep the other object's number instead, and send it an event";
    } else if (place->use == USE_HOLDS_ADDRESS) {
        name = kind == MEMORY_ELSEWHERE
                   ? "a thread's key, a read-only mapping or the pointer to its state"
                   : name;
        edit = "let that point to nothing that changes, but for the object's own state";
    }
    (void)snprintf(holder, HOLDER_BYTES, "%s%.300s", start, name);
    return place->is_only_near ? "the event only reads a variable on the same page, so " RELINK
                               : edit;
}

static void describe_address(const struct place *place, const struct memory_words *names,
                             struct shared_place *words)
{
    char holder[HOLDER_BYTES];
    const char *edit = name_holder(place, names, holder);
    if (place->written != NULL) {
        SAY(words->what, "memory of object %zu through an address in %s",
            place->written->memory.owner, holder);
        SAY(words->advice, "%s", edit);
    } else {
        words->verb = "can reach";
        SAY(words->what, "another object's memory through an address in %s", holder);
        SAY(words->advice, "%s; or, " IF_PRIVATE, edit);
    }
}

void advice_describe(const struct place *place, struct shared_place *words)
{
    struct memory_words names;
    names_describe_memory(&place->memory, (const void *)simulation.model.handle, &names);
    *words = (struct shared_place){.object = place->object, .type = place->type, .verb = "writes"};
    SAY(words->name, "%s", names.name);
    SAY(words->what, "%s", names.what);
    switch (place->use) {
    case USE_WRITES_THROUGH:
        SAY(words->what, "a block that %.300s points to", names.what);
        advise_on_write(place, &names, words);
        break;
    case USE_WRITES:
        advise_on_write(place, &names, words);
        break;
    case USE_READS_RESULT:
        words->verb = "reads";
        SAY(words->what, "%s%.300s that pagewarp_at_commit writes",
            place->is_only_near ? "the page of " : "", names.what);
        SAY(words->advice, "%s",
            place->is_only_near ? "keep what events read in variables of its own, and " RELINK
                                : "read it only from pagewarp_at_commit or after the run, or in an "
                                  "event that comes seldom");
        break;
    case USE_ADOPTS:
        words->verb = "has adopted";
        SAY(words->what, "a part of %.300s, on a page with other shared memory", names.what);
        SAY(words->advice,
            "keep the parts in an array of their own with no initializer, and " RELINK);
        break;
    case USE_CALLS:
        words->verb = "gives pagewarp_at_commit";
        SAY(words->what, "the function %.200s that uses an object's memory or a thread_local",
            names.name);
        SAY(words->advice,
            "pass it copies, and let it use only globals, and blocks that it allocates "
            "itself or that date from before the run");
        break;
    case USE_READS_ADOPTED:
        words->verb = "depends on";
        SAY(words->what, "memory that another object has adopted");
        SAY(words->advice, "ask its owner by an event, or do not adopt it");
        break;
    case USE_READS_OTHER:
    case USE_WRITES_OTHER:
        words->verb = place->use == USE_READS_OTHER ? "reads" : "writes";
        SAY(words->advice, "send its owner an event instead, with copies rather than pointers");
        break;
    default:
        describe_address(place, &names, words);
    }
}

/* ---- Trust ---- */

static void note_any(void *start, size_t size, void *any)
{
    (void)start, (void)size;
    *(bool *)any = true;
}

static void add_clause(char *text, size_t room, bool applies, const char *first, const char *second)
{
    size_t used = strlen(text);
    if (applies)
        (void)snprintf(text + used, room - used, "%s%s%.200s", used > 0 ? "; " : "", first, second);
}

const char *advice_on_trust(void)
{
    static char text[768];
    const struct settings *settings = &simulation.options.settings;
    bool is_all = strcmp(settings->shared, "all") == 0;
    bool adopts = false;
    bool allocates = false;
    pagewarp_visit_adopted(NULL, note_any, &adopts);
    pagewarp_visit_shared_allocations(note_any, &allocates);
    text[0] = '\0';
    add_clause(text, sizeof text, is_all,
               "events share no memory that changes (PAGEWARP_SHARED=all)", "");
    add_clause(text, sizeof text, !is_all && settings->shared[0] != '\0',
               "no output depends on what is named in PAGEWARP_SHARED=", settings->shared);
    add_clause(text, sizeof text, !is_all && settings->trusts_private,
               "no event uses another object's changing memory (PAGEWARP_PRIVATE=on)", "");
    add_clause(text, sizeof text, adopts,
               "no object uses what another has adopted (pagewarp_adopt)", "");
    add_clause(text, sizeof text, allocates,
               "no output depends on what events write to memory from pagewarp_shared_alloc", "");
    return text;
}
