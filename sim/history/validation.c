#include "sim/history/validation.h"

/* The segment runs from the checkpoint to the event `last`, by `time` at the latest. */
static const char *find_flaw_in_segment(const struct history_client *client,
                                        const struct history_checkpoint *from,
                                        const struct history_segment *segment, const void *last,
                                        double time)
{
    size_t bytes = 0;
    const void *event = last;
    for (uint32_t left = segment->events; left > 0; left--) {
        if (event == NULL)
            return "a segment has fewer events than it counts";
        if (left == 1 && event != segment->first)
            return "a segment does not begin with its first event";
        if (client->time_of(event) > time)
            return "an event is later than what follows it";
        time = client->time_of(event);
        bytes += client->bytes_of(event);
        event = history_previous(client, event);
    }
    if (bytes != segment->bytes)
        return "a segment's bytes are not those of its events";
    if (from->time > time)
        return "a checkpoint is later than what follows it";
    /* The first event that is kept still points to one that was released. */
    if (event != from->after && (from->after != NULL || segment->events == 0))
        return "a segment does not follow its checkpoint's last event";
    return NULL;
}

static const char *find_flaw_in_empty(const struct history *history)
{
    if (history->oldest != NULL || history->last != NULL || history->segment.events != 0 ||
        history->segment.bytes != 0)
        return "something is kept, but there is no newest checkpoint";
    return history->is_stale ? "the memory is stale, and there is no checkpoint" : NULL;
}

const char *history_find_flaw(const struct history_client *client, const struct history *history)
{
    const struct history_checkpoint *each = history->newest;
    if (each == NULL)
        return find_flaw_in_empty(history);
    if (each->newer != NULL)
        return "a checkpoint is newer than the newest";
    const char *flaw =
        find_flaw_in_segment(client, each, &history->segment, history->last, history->time);
    for (; flaw == NULL && each->older != NULL; each = each->older) {
        if (each->older->newer != each)
            return "two checkpoints disagree on being neighbours";
        if (each->bytes < client->checkpoint_bytes)
            return "a checkpoint's bytes are not counted";
        flaw = find_flaw_in_segment(client, each->older, &each->older->segment, each->after,
                                    each->time);
    }
    if (flaw != NULL)
        return flaw;
    if (each != history->oldest)
        return "the checkpoints do not lead back to the oldest";
    return each->bytes != 0 || each->after != NULL ? "the oldest checkpoint holds on to its past"
                                                   : NULL;
}
