/* Finds what the names in PAGEWARP_SHARED stand for. */
#pragma once

#include "base/settings.h"

struct shared_names_receiver {
    void (*variable)(void *start, size_t size);
    void (*library)(const void *address_inside);

    /* Modules for which this holds are not searched for variables. */
    bool (*is_exempt)(const void *address_inside);
};

/* The list is separated by commas, and is not "all". A name may stand for several statics. Fails on
 * an unknown name, and the error gives the nearest. */
bool shared_names_resolve(const char *list, const struct shared_names_receiver *receiver,
                          struct settings_error *error);
