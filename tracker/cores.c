/* For a launcher, which should count cores as the engine does. */
#include "base/machine.h"
#include "pagewarp.h"

unsigned pagewarp_usable_cores(void)
{
    return machine_usable_cores();
}
