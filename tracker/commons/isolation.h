/* While one object is isolated, the others cannot be read. */
#pragma once

#include <stdbool.h>

/* For a fault among the objects. False if isolation is not its cause. May not return. */
bool isolation_resolve(void *address);
