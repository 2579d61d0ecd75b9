/* What ROSS and the model see of each other during an event. */
#include "sim/interfaces/ross/events.h"

#include "sim/engine/random.h"
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/kps.h"
#include "sim/interfaces/ross/lp_types.h"
#include "sim/interfaces/ross/wrap.h"

#include <string.h>

DECLARE_WRAPPED(tw_event_send);

enum { MOST_NOTED_BUFFERS = 64 };

static struct {
    bool is_event;
    bool is_replay;
    uint64_t digest;
    tw_event *first_send, *last_send; /* linked by cause_next */
    unsigned long sends;
    unsigned long ties_drawn;
    tw_event_sig gvt;
    tw_stat past_end; /* before a try */

    /* ROSS has no list of the events that are made and not yet sent, so the buffers that it will
     * hand out next are noted: as many as an event that was left half way has ever taken. */
    size_t free_buffers;
    size_t noted_count;
    tw_event *noted[MOST_NOTED_BUFFERS];
} running;

static tw_event *replayed;
static bool calls_commit;
static bool poses;

bool events_is_replay(void)
{
    return running.is_replay;
}

void events_pose_as_optimistic(bool is_on)
{
    poses = true;
    g_tw_synchronization_protocol = is_on ? OPTIMISTIC : SEQUENTIAL;
}

/* ---- Sends ---- */

void WRAP(tw_event_send)(tw_event *event)
{
    if (!running.is_event) {
        IN_ENGINE(REAL(tw_event_send)(event));
        return;
    }
    double time = TW_STIME_DBL(event->recv_ts);
    uint64_t bits;
    memcpy(&bits, &time, sizeof bits);
    /* Events past the end share one buffer, and overwrite one another's address and time. */
    if (time < g_tw_ts_end)
        running.digest = random_scramble(running.digest + bits) + event->dest_lpid;
    if (event == g_tw_pe->abort_event) {
        if (!running.is_replay)
            REAL(tw_event_send)(event);
        return;
    }
    event->cause_next = NULL;
    *(running.sends++ == 0 ? &running.first_send : &running.last_send->cause_next) = event;
    running.last_send = event;
}

void events_deliver_sends(tw_event *event)
{
    /* With the event, ROSS takes back one tie-breaking draw for each send and each of these. */
    event->aborted_total = event->dest_lp->core_rng->count - running.ties_drawn - running.sends;
    for (tw_event *next = running.first_send; running.sends > 0; running.sends--) {
        tw_event *send = next;
        next = send->cause_next;
        REAL(tw_event_send)(send);
    }
}

/* To where ROSS takes the next, since it is in the cache now. */
static void give_back(tw_event *buffer)
{
    buffer->state.owner = TW_pe_free_q;
    tw_eventq_push(&g_tw_pe->free_q, buffer);
}

static void give_back_buffers(void)
{
    size_t taken = running.free_buffers - MIN_OF(running.free_buffers, g_tw_pe->free_q.size);
    bool has_unsent = taken > running.sends;
    for (tw_event *next = running.first_send; running.sends > 0; running.sends--) {
        tw_event *send = next;
        next = send->cause_next;
        give_back(send);
    }
    if (!has_unsent)
        return;
    for (size_t index = 0; index < MIN_OF(taken, running.noted_count); index++)
        if (running.noted[index]->state.owner != TW_pe_free_q)
            give_back(running.noted[index]);
    running.noted_count = CLAMP(taken, running.noted_count, MOST_NOTED_BUFFERS);
}

/* ---- Running ---- */

/* A model may keep what its reverse handler would need until the GVT has passed it, as CODES does.
 * That is never needed here, and a replay must see the same. So the GVT is the event's own time. */
static void begin(tw_lp *lp, const tw_event *event, bool is_replay)
{
    tw_pe *pe = lp->pe;
    running.is_event = true;
    running.is_replay = is_replay;
    running.digest = 0;
    running.ties_drawn = lp->core_rng->count;
    running.free_buffers = pe->free_q.size;
    tw_event *buffer = pe->free_q.tail;
    for (size_t index = 0; index < running.noted_count && buffer != NULL; index++) {
        running.noted[index] = buffer;
        buffer = buffer->prev;
    }
    tw_copy_event_sig(&running.gvt, &pe->GVT_sig);
    tw_copy_event_sig(&pe->GVT_sig, &event->sig);
    if (UNLIKELY(poses))
        events_pose_as_optimistic(true);
}

/* What tw_snapshot_delta keeps is for a reverse handler, and ROSS frees it only for the run that it
 * knows of. */
static void free_delta(tw_event *event)
{
    if (UNLIKELY(event->delta_buddy != NULL))
        buddy_free(event->delta_buddy);
    event->delta_buddy = NULL;
}

static void end(void)
{
    free_delta(g_tw_pe->cur_event);
    if (running.is_event)
        tw_copy_event_sig(&g_tw_pe->GVT_sig, &running.gvt);
    running.is_event = running.is_replay = false;
    if (UNLIKELY(poses))
        events_pose_as_optimistic(false);
}

static void drop_run(void *owner, void *event)
{
    tw_lp *lp = owner;
    end();
    while (lp->core_rng->count > running.ties_drawn)
        tw_rand_reverse_unif(lp->core_rng);
    ((tw_event *)event)->aborted_total = 0;
    give_back_buffers();
}

static void undo_newest(void *lp)
{
    kps_undo_newest(lp);
}

static uint64_t call_handlers(tw_lp *lp, tw_event *event, bool is_replay)
{
    const tw_lptype *model = model_type_of(lp);
    tw_eventid numbered = lp->pe->seq_num;
    begin(lp, event, is_replay);
    model->event(lp->cur_state, &event->cv, tw_event_data(event), lp);
    if (model->commit != NULL && calls_commit)
        model->commit(lp->cur_state, &event->cv, tw_event_data(event), lp);
    end();
    if (UNLIKELY(lp->pe->seq_num != numbered)) {
        border_enter_engine();
        message_fatal("a handler sent an event behind the adapter's back: link all of the model's "
                      "code into the program, with the flags of pkg-config --libs pagewarp-ross");
    }
    return running.digest;
}

static uint64_t run(void *lp, void *event)
{
    return call_handlers(lp, event, false);
}

/* Most of a signature is room for ties. A copy has the rest of the event in that room, so that it
 * takes fewer cache lines. */
#define REST_AT (offsetof(tw_event, sig) + sizeof(tw_event_sig))
#define REST_BYTES (sizeof(tw_event) - REST_AT + g_tw_msg_sz)
_Static_assert(offsetof(tw_event, sig.event_tiebreaker[MAX_TIE_CHAIN]) == REST_AT,
               "ties come last");

static char *rest_of(const void *copy)
{
    const tw_event_sig *sig = &((const tw_event *)copy)->sig;
    return (char *)&sig->event_tiebreaker[sig->tie_lineage_length];
}

static void copy_head(tw_event *to, const tw_event *from)
{
    to->event_id = from->event_id;
    tw_copy_event_sig(&to->sig, &from->sig);
}

static size_t keep(void *copy, const void *event)
{
    copy_head(copy, event);
    memcpy(rest_of(copy), (const char *)event + REST_AT, REST_BYTES);
    return (size_t)(rest_of(copy) - (char *)copy) + REST_BYTES;
}

static void put_back(void *event, const void *copy)
{
    memcpy(&((tw_event *)event)->cv, rest_of(copy) + offsetof(tw_event, cv) - REST_AT,
           sizeof(tw_bf));
    memcpy(tw_event_data(event), rest_of(copy) + sizeof(tw_event) - REST_AT, g_tw_msg_sz);
}

/* Shows the handlers the time and the event that they saw at first. ROSS takes no notice. */
static uint64_t replay(void *owner, const void *copy)
{
    tw_lp *lp = owner;
    tw_event *current = lp->pe->cur_event;
    tw_stat past_end = lp->pe->stats.s_events_past_end;
    tw_rng_stream ties = *lp->core_rng;
    tw_event_sig now;
    copy_head(replayed, copy);
    memcpy((char *)replayed + REST_AT, rest_of(copy), REST_BYTES);
    lp->pe->cur_event = replayed;
    tw_copy_event_sig(&now, &lp->kp->last_sig);
    tw_copy_event_sig(&lp->kp->last_sig, &replayed->sig);
    uint64_t digest = call_handlers(lp, replayed, true);
    give_back_buffers();
    tw_copy_event_sig(&lp->kp->last_sig, &now);
    *lp->core_rng = ties;
    lp->pe->stats.s_events_past_end = past_end;
    lp->pe->cur_event = current;
    return digest;
}

static bool is_before(const void *event, const void *other)
{
    return tw_event_sig_compare_ptr(&((const tw_event *)event)->sig,
                                    &((const tw_event *)other)->sig) < 0;
}

struct journal_client events_client(bool can_wait, bool commits_with_event)
{
    calls_commit = commits_with_event;
    size_t bytes = sizeof(tw_event) + g_tw_msg_sz;
    replayed = or_out_of_memory(calloc(1, bytes), "an event");
    return (struct journal_client){.copy_bytes = bytes,
                                   .can_wait = can_wait,
                                   .keep = keep,
                                   .put_back = put_back,
                                   .is_before = is_before,
                                   .run = run,
                                   .replay = replay,
                                   .drop_run = drop_run,
                                   .undo_newest = undo_newest};
}

/* ---- Tries ---- */

/* With the GVT at the start, the model frees nothing that it has kept for earlier events. */
uint64_t events_try_forward(void *owner, void *tried)
{
    tw_lp *lp = owner;
    tw_event *event = tried;
    running.past_end = lp->pe->stats.s_events_past_end;
    begin(lp, event, true);
    lp->pe->GVT_sig.recv_ts = TW_STIME_CRT(-1);
    model_type_of(lp)->event(lp->cur_state, &event->cv, tw_event_data(event), lp);
    return running.digest;
}

void events_try_reverse(void *owner, void *tried)
{
    tw_lp *lp = owner;
    tw_event *event = tried;
    model_type_of(lp)->revent(lp->cur_state, &event->cv, tw_event_data(event), lp);
}

void events_drop_try(void *lp, void *event)
{
    drop_run(lp, event);
    ((tw_event *)event)->cv = (tw_bf){0};
    g_tw_pe->stats.s_events_past_end = running.past_end;
}

void *events_next_send(void *send)
{
    if (send != NULL)
        return ((tw_event *)send)->cause_next;
    return running.sends > 0 ? running.first_send : NULL;
}
