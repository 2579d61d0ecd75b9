/* Many objects' set-up may each hang a chunk into one global list, as CODES's lp_io_write does.
 * That would publish them all. So once a call of malloc has done it for two objects, its chunks are
 * put in the commons, and the other objects stay private. This changes only the speed. */
#pragma once

#include <stddef.h>

/* After each object's set-up, with the number of those that have had it. */
void set_up_sites_review(size_t objects);
