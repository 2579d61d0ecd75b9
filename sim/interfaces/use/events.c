/* Sending events and setting state, for models with the USE interface. */
#include "include/pagewarp/use/ROOT-Sim.h"
#include "sim/engine/execution.h"

void ScheduleNewEvent(unsigned int receiver, simtime_t timestamp, unsigned int event_type,
                      const void *event_content, unsigned int event_size)
{
    execution_send(receiver, timestamp, event_type, event_content, event_size);
}

/* The ROOT-Sim 3 interface shares this one. */
void SetState(void *state)
{
    execution_vars("SetState")->state = state;
}

unsigned int GetNumaNode(unsigned int object)
{
    (void)object;
    return 0;
}
