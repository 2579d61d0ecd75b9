/* The client of check/check.h. */
#include "sim/interfaces/ross/checking.h"

#include "sim/interfaces/ross/check/check.h"
#include "sim/interfaces/ross/check/draws.h"
#include "sim/interfaces/ross/events.h"
#include "sim/interfaces/ross/lp_types.h"
#include "sim/interfaces/ross/wrap.h"

#include <string.h>

_Static_assert(offsetof(tw_rng_stream, count) == 0, "the check finds a stream's count there");

#define NOTES_DRAWS(name, is_reversal)                                                             \
    DECLARE_WRAPPED(name);                                                                         \
    double WRAP(name)(tw_rng_stream * stream)                                                      \
    {                                                                                              \
        if (UNLIKELY(draws_are_noted))                                                             \
            draws_note(stream, is_reversal, __builtin_return_address(0));                          \
        return REAL(name)(stream);                                                                 \
    }
NOTES_DRAWS(rng_gen_val, false)
NOTES_DRAWS(rng_gen_reverse_val, true)

static void *message_of(void *event)
{
    return tw_event_data(event);
}

/* A sequential run cancels nothing. */
static void **note_of(void *event)
{
    return (void **)&((tw_event *)event)->cancel_next;
}

static uint32_t bits_of(const void *event)
{
    uint32_t bits;
    memcpy(&bits, &((const tw_event *)event)->cv, sizeof bits);
    return bits;
}

static void fill_buffers(size_t count, int byte)
{
    for (tw_event *each = g_tw_pe->free_q.tail; each != NULL && count-- > 0; each = each->prev)
        memset(tw_event_data(each), byte, g_tw_msg_sz);
}

void checking_start(const struct settings *settings)
{
    static struct check_client client = {.stream_bytes = sizeof(tw_rng_stream),
                                         .message_of = message_of,
                                         .note_of = note_of,
                                         .bits_of = bits_of,
                                         .forward = events_try_forward,
                                         .reverse = events_try_reverse,
                                         .drop = events_drop_try,
                                         .next_send = events_next_send,
                                         .fill_buffers = fill_buffers};
    client.message_bytes = g_tw_msg_sz;
    check_start(settings, &client);
}

void checking_run(struct journal *journal, tw_event *event, tw_lp *lp, unsigned streams)
{
    const tw_lptype *model = model_type_of(lp);
    struct check_subject subject = {.journal = journal,
                                    .owner = lp,
                                    .event = event,
                                    .time = TW_STIME_DBL(event->recv_ts),
                                    .handler = (const void *)model->event,
                                    .reverse_handler = (const void *)model->revent,
                                    .state = lp->cur_state,
                                    .state_bytes = model->state_sz,
                                    .streams = lp->rng,
                                    .stream_count = streams};
    check_before_event(&subject);
    journal_run_in_turn(journal, event, subject.time);
    check_after_event();
    events_deliver_sends(event);
}
