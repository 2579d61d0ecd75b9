/* Asks the heaps first, and then the symbol tables. */
#include "sim/sharing/names.h"

#include "base/shared_names.h"
#include "base/short_name.h"
#include "pagewarp/guard.h"

#include <stdio.h>
#include <string.h>

#pragma weak pagewarp_allocation_site
#pragma weak pagewarp_exempt_library
#pragma weak pagewarp_find_chunk
#pragma weak pagewarp_is_exempt

#define SAY(field, ...) (void)snprintf(field, sizeof(field), __VA_ARGS__)

void names_identify(const void *address, struct named_memory *memory)
{
    struct pagewarp_chunk chunk;
    *memory = (struct named_memory){.kind = MEMORY_ELSEWHERE};
    if (pagewarp_find_chunk(address, &chunk)) {
        memory->kind = chunk.object != NULL  ? MEMORY_OBJECT
                       : chunk.start != NULL ? MEMORY_COMMON_HEAP
                                             : MEMORY_HEAP_RECORDS;
        memory->symbol.start = chunk.start;
        memory->symbol.size = chunk.size;
        memory->site = chunk.start != NULL ? pagewarp_allocation_site(chunk.start) : NULL;
        memory->owner = chunk.object_number;
    } else if (symbols_find(address, &memory->symbol)) {
        memory->kind =
            memory->symbol.kind == SYMBOL_THREAD_LOCAL ? MEMORY_THREAD_LOCAL : MEMORY_VARIABLE;
    }
}

static const char *library_of(const struct named_memory *memory, const void *models_code)
{
    struct found_symbol holder = memory->symbol;
    struct found_symbol model;
    if (memory->site != NULL &&
        (!symbols_find(memory->site, &holder) || pagewarp_is_exempt(memory->site)))
        return NULL;
    bool is_other = holder.module != NULL && holder.module[0] != '\0' &&
                    symbols_find(models_code, &model) && strcmp(model.module, holder.module) != 0;
    return is_other ? symbols_file_name(holder.module) : NULL;
}

void names_describe_memory(const struct named_memory *memory, const void *models_code,
                           struct memory_words *words)
{
    *words = (struct memory_words){.library = library_of(memory, models_code)};
    bool is_named = memory->symbol.name[0] != '\0';
    if (memory->site != NULL)
        symbols_describe_call(memory->site, words->name);
    else if (is_named)
        short_name(memory->symbol.name, words->name, sizeof words->name);
    else if (memory->symbol.module != NULL)
        SAY(words->name, "with no symbol");
    const char *by = memory->site != NULL ? " allocated by " : "";
    const char *local = memory->kind == MEMORY_THREAD_LOCAL ? "thread_local " : "";
    if (memory->kind == MEMORY_OBJECT)
        SAY(words->what, "memory of object %zu%s%s", memory->owner, by, words->name);
    else if (memory->kind == MEMORY_COMMON_HEAP)
        SAY(words->what, "heap memory%s%s", by, words->name);
    else if (memory->kind == MEMORY_HEAP_RECORDS)
        SAY(words->what, "the heap outside the objects, by freeing or growing a block there");
    else if (memory->kind == MEMORY_ELSEWHERE)
        SAY(words->what, "a mapping or a stack from outside the objects");
    else if (words->library == NULL)
        SAY(words->what, "the %svariable %s", local[0] != '\0' ? local : "global ", words->name);
    else if (is_named)
        SAY(words->what, "the %svariable %s of %.64s", local, words->name, words->library);
    else
        SAY(words->what, "the %svariables of %.64s", local, words->library);
}

/* ---- PAGEWARP_SHARED ---- */

static struct {
    struct ranges *variables;
    struct ranges *libraries;
} found;

static void add_variable(void *start, size_t size)
{
    ranges_add(found.variables, start, size);
}

static void add_library(const void *address_inside)
{
    struct found_symbol symbol;
    if (pagewarp_exempt_library(address_inside) != 0)
        message_fatal("PAGEWARP_SHARED names too many libraries");
    if (symbols_find(address_inside, &symbol))
        ranges_add(found.libraries, symbol.module_base, 1);
}

bool names_resolve_shared(const char *list, struct ranges *variables, struct ranges *libraries)
{
    const struct shared_names_receiver receiver = {add_variable, add_library, pagewarp_is_exempt};
    struct settings_error error;
    found.variables = variables;
    found.libraries = libraries;
    if (list[0] == '\0' || strcmp(list, "all") == 0 ||
        shared_names_resolve(list, &receiver, &error))
        return true;
    message_error("%s", error.text);
    return false;
}
