/* What a model with the ROOT-Sim 3 interface calls from its events. */
#include "include/pagewarp/rootsim3/ROOT-Sim.h"
#include "sim/engine/execution.h"

void ScheduleNewEvent(lp_id_t receiver, simtime_t timestamp, unsigned event_type,
                      const void *event_content, unsigned event_size)
{
    execution_send(receiver, timestamp, event_type, event_content, event_size);
}

void *rs_malloc(size_t size)
{
    return size == 0 ? NULL : malloc(size);
}

void *rs_calloc(size_t count, size_t size)
{
    return count == 0 || size == 0 ? NULL : calloc(count, size);
}

void *rs_realloc(void *memory, size_t size)
{
    return size == 0 ? NULL : realloc(memory, size);
}

void rs_free(void *memory)
{
    free(memory);
}
