/* RootsimInit for programs that were built against release 0.1.0, whose configuration had no
 * `synchronization`. */
#include "include/pagewarp/rootsim3/ROOT-Sim.h"

#include <stddef.h>
#include <string.h>

#define SAME_BYTES (offsetof(struct simulation_configuration, core_binding) + sizeof(bool))

struct released_configuration {
    char same[SAME_BYTES];
    bool serial;
    ProcessEvent_t dispatcher;
    CanEnd_t committed;
};

__attribute__((visibility("default"))) int
released_init(const struct released_configuration *released) __asm__("RootsimInit");

int released_init(const struct released_configuration *released)
{
    if (released == NULL)
        return RootsimInit(NULL);
    struct simulation_configuration current = {.serial = released->serial,
                                               .dispatcher = released->dispatcher,
                                               .committed = released->committed};
    memcpy(&current, released->same, SAME_BYTES);
    return RootsimInit(&current);
}
