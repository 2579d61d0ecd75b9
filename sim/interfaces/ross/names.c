/* Asks the symbol tables, and the heap for where a chunk was allocated. */
#include "sim/interfaces/ross/names.h"

#include "base/shared_names.h"
#include "base/symbols.h"
#include "sim/interfaces/ross/weak_calls.h"

static struct ranges *collected;

static void add_variable(void *start, size_t size)
{
    ranges_add(collected, start, size);
}

static void add_library(const void *address)
{
    if (pagewarp_exempt_library(address) != 0)
        message_fatal("PAGEWARP_SHARED names too many libraries");
}

void names_collect(const char *list, struct ranges *variables)
{
    const struct shared_names_receiver receiver = {add_variable, add_library, pagewarp_is_exempt};
    struct settings_error error;
    collected = variables;
    if (list[0] != '\0' && !shared_names_resolve(list, &receiver, &error))
        message_fatal("%s", error.text);
}

const char *names_describe(const void *address)
{
    static char text[2 * SYMBOL_TEXT_BYTES];
    char name[SYMBOL_TEXT_BYTES];
    struct pagewarp_chunk chunk;
    struct found_symbol symbol;
    const void *site = pagewarp_find_chunk(address, &chunk) && chunk.start != NULL
                           ? pagewarp_allocation_site(chunk.start)
                           : NULL;
    if (site != NULL) {
        symbols_describe_call(site, name);
        (void)snprintf(text, sizeof text, "memory from %s", name);
    } else if (!symbols_find(address, &symbol)) {
        (void)snprintf(text, sizeof text, "memory at %p", address);
    } else if (symbol.name[0] == '\0') {
        (void)snprintf(text, sizeof text, "a variable at %s+%#tx", symbols_file_name(symbol.module),
                       (const char *)address - symbol.module_base);
    } else {
        symbols_plain_name(symbol.name, text);
    }
    return text;
}
