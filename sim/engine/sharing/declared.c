/* Applies PAGEWARP_SHARED. */
#include "sim/engine/sharing/declared.h"

#include "base/shared_names.h"
#include "base/symbols.h"
#include "sim/engine/preloaded.h"

#include <string.h>

struct ranges declared;

static struct ranges named;
static struct ranges libraries; /* a byte at the base of each */

static void add_variable(void *start, size_t size)
{
    ranges_add(&named, start, size);
    ranges_add(&declared, start, size);
}

static void add_library(const void *address_inside)
{
    struct found_symbol found;
    if (pagewarp_exempt_library(address_inside) != 0)
        message_fatal("PAGEWARP_SHARED names too many libraries");
    if (symbols_find(address_inside, &found))
        ranges_add(&libraries, found.module_base, 1);
}

bool declared_begin(const char *names)
{
    ranges_release(&declared);
    ranges_release(&named);
    struct shared_names_receiver receiver = {add_variable, add_library, pagewarp_is_exempt};
    struct settings_error error;
    if (strcmp(names, "all") == 0 || shared_names_resolve(names, &receiver, &error))
        return true;
    message_error("%s", error.text);
    return false;
}

void declared_follow_pointers(void)
{
    FOR_EACH_RANGE (range, &named) {
        void **word = (void **)round_up((uintptr_t)range->start, sizeof *word);
        for (struct pagewarp_chunk chunk; (char *)(word + 1) <= range->end; word++)
            if (pagewarp_find_chunk(*word, &chunk) && chunk.object == NULL)
                ranges_add(&declared, chunk.start, chunk.size);
    }
}

bool declared_library_holds(const void *code)
{
    struct found_symbol found;
    return libraries.count > 0 && symbols_find(code, &found) &&
           ranges_find(&libraries, found.module_base, 1) != NULL;
}
