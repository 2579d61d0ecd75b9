/* Keeps no state, since a resumed run may trace other objects than the saved one did. */
#include "sim/engine/trace.h"

#include <math.h>

struct line {
    double time;
    double sent_at; /* NaN for an event that was sent before the tracing began */
    uint32_t object, type, sender;
    uint32_t padding; /* named, since the digest of the effects reads it */
};

bool trace_follows(uint64_t object)
{
    const struct settings *settings = &simulation.options.settings;
    bool is_listed = false;
    for (size_t index = 0; index < settings->traced_count; index++) {
        if (settings->traced[index] >= simulation.model.objects) {
            library_pause();
            message_fatal("PAGEWARP_TRACE: object %u does not exist: the objects are 0 to %u",
                          settings->traced[index], simulation.model.objects - 1);
        }
        is_listed |= settings->traced[index] == object;
    }
    return is_listed;
}

static void print_line(void *data, size_t size)
{
    (void)size;
    const struct line *line = data;
    char when[48] = "before the run was saved";
    if (!isnan(line->sent_at))
        (void)snprintf(when, sizeof when, "at time %.15g", line->sent_at);
    message_error("trace: object %u at time %.15g, event type %u, sent by object %u %s",
                  line->object, line->time, line->type, line->sender, when);
}

void trace_event(const struct event *event, bool is_final)
{
    if (!trace_follows(event->receiver))
        return;
    struct line line = {event->key.time, NAN, event->receiver, event->type, event->key.sender, 0};
    if (event->has_sent_at)
        memcpy(&line.sent_at, event->payload + event_model_bytes(event), sizeof line.sent_at);
    library_pause();
    if (is_final)
        print_line(&line, sizeof line);
    else
        memcpy(pagewarp_effects_add(print_line, sizeof line), &line, sizeof line);
    library_resume();
}
