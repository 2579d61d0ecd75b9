/* A variable goes by its symbol or by its name in the source, with or without its scope. A library
 * goes by its file's name, with or without "lib" and what follows ".so" or a version. */
#include "base/shared_names.h"

#include "base/parse.h"
#include "base/symbols.h"

#include <string.h>

struct search {
    const char *name;
    const struct shared_names_receiver *receiver;
    bool is_found;
    double least_distance;
    char nearest[SYMBOL_TEXT_BYTES];
};

static void consider(struct search *search, const char *known)
{
    double distance = settings_name_distance(search->name, known);
    if (distance < search->least_distance) {
        search->least_distance = distance;
        (void)snprintf(search->nearest, sizeof search->nearest, "%s", known);
    }
}

static const char *without_scope(const char *name)
{
    const char *fortran = strstr(name, "_MOD_");
    const char *colon = strrchr(name, ':');
    if (fortran != NULL)
        return fortran + strlen("_MOD_");
    return colon != NULL ? colon + 1 : name;
}

static void try_variable(const struct symbol *symbol, void *argument)
{
    struct search *search = argument;
    if (symbol->kind != SYMBOL_VARIABLE && symbol->kind != SYMBOL_THREAD_LOCAL)
        return;
    char plain[SYMBOL_TEXT_BYTES];
    symbols_plain_name(symbol->name, plain);
    char *tag = strstr(plain, "[abi:");
    if (strcmp(search->name, plain) != 0 && tag != NULL)
        *tag = '\0';
    if (strcmp(search->name, symbol->name) == 0 || strcmp(search->name, plain) == 0 ||
        strcmp(search->name, without_scope(plain)) == 0) {
        search->is_found = true;
        search->receiver->variable(symbol->start, symbol->size);
    } else if (!search->is_found) {
        consider(search, without_scope(plain));
    }
}

static bool names_file(const char *name, const char *file)
{
    size_t length = strlen(name);
    return strncmp(name, file, length) == 0 && strchr(".-", file[length]) != NULL;
}

static int try_module(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    struct search *search = argument;
    const char *file = symbols_file_name(module->dlpi_name);
    bool is_library = module->dlpi_name[0] != '\0';
    if (is_library &&
        (strcmp(search->name, module->dlpi_name) == 0 || names_file(search->name, file) ||
         (strncmp(file, "lib", 3) == 0 && names_file(search->name, file + 3)))) {
        search->is_found = true;
        search->receiver->library(module->dlpi_phdr);
    } else if (!search->receiver->is_exempt(module->dlpi_phdr)) {
        if (is_library)
            consider(search, file);
        (void)symbols_visit(module, try_variable, search);
    }
    return 0;
}

bool shared_names_resolve(const char *list, const struct shared_names_receiver *receiver,
                          struct settings_error *error)
{
    char names[SETTINGS_PATH_BYTES];
    (void)snprintf(names, sizeof names, "%s", list);
    for (char *rest = names, *item; (item = strsep(&rest, ",")) != NULL;) {
        size_t length;
        char *name = (char *)parse_trim(item, &length);
        name[length] = '\0';
        struct search search = {
            .name = name, .receiver = receiver, .least_distance = 2, .nearest = "all"};
        if (length == 0 || (dl_iterate_phdr(try_module, &search), search.is_found))
            continue;
        (void)snprintf(
            error->text, sizeof error->text,
            "PAGEWARP_SHARED: the program has no variable or library named \"%.100s\"; the "
            "nearest is \"%s\" (a stripped program has no names for its variables)",
            name, search.nearest);
        return false;
    }
    return true;
}
