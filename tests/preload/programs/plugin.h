/* What host.c finds under the name "plugin". */
#pragma once

struct plugin {
    /* Frees the text, and returns a new one for the caller to free. */
    char *(*renew)(char *text, unsigned object);
    char *const *table; /* which the constructor has allocated */
};
