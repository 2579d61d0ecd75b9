/* The thread that stands in for a DMA engine. Each thread that asks for copies gets one, which
 * works on one request at a time. Call these paused. */
#pragma once

#include "tracker/object.h"

struct copy_request;

/* Has the pieces of a checkpoint from full_lay_out filled, and takes the checkpoint over. The
 * calling thread's previous request is settled first. NULL, with errno set, if that cannot be. */
struct copy_request *device_request(pagewarp_checkpoint *checkpoint, double threshold);

/* Each request goes to one of these two, from any thread. */

/* Waits for a copy that has reached its threshold. Aborts any other, and then returns NULL. */
pagewarp_checkpoint *device_collect(struct copy_request *request);

void device_cancel(struct copy_request *request);

/* Ends the calling thread's device, if it has one. The next request starts another. */
void device_stop(void);
