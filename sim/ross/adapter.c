/* Gives each ROSS LP whose type has no reverse handler an object, a history and the handlers. */
#include "sim/ross/adapter.h"

#include "pagewarp/ross/pagewarp-ross.h"
#include "sim/ross/guard.h"
#include "sim/ross/history.h"

#include <inttypes.h>
#include <string.h>

DECLARE_WRAPPED(tw_run);
DECLARE_WRAPPED(tw_scheduler_rollback_and_cancel_events_pe);

struct adopted {
    tw_lptype type; /* first, so that lp->type leads here */
    const tw_lptype *model;
    tw_lp *lp;
    struct history *history; /* NULL when ROSS never rolls back */
    unsigned long ties_drawn;
};

struct running_event adapter_running;

static struct history_client client;
static unsigned *stream_counts; /* by local LP, where the model chose them */
static pe_final_f model_pe_final;

static void on_commit(void *state, tw_bf *bits, void *message, tw_lp *lp);

static struct adopted *adopted_of(const tw_lp *lp)
{
    return (struct adopted *)lp->type;
}

static struct history *history_of(const tw_lp *lp)
{
    return lp->type->commit == on_commit ? adopted_of(lp)->history : NULL;
}

static tw_event *event_of(void *message)
{
    return (tw_event *)message - 1;
}

static void *checked(void *memory)
{
    if (memory == NULL)
        message_fatal("out of memory for the state of an LP");
    return memory;
}

/* Call it inside the object. */
static void *moved_in(const void *block, size_t size)
{
    return block == NULL ? NULL : memcpy(checked(malloc(MAX_OF(size, 1))), block, size);
}

void adapter_note_streams(tw_lp *lp, unsigned count)
{
    if (guard_is_in_model()) {
        lp->rng = moved_in(lp->rng, count * sizeof *lp->rng);
    } else if (count != g_tw_nRNG_per_lp && lp->id < g_tw_nlp) {
        if (stream_counts == NULL)
            stream_counts = checked(calloc(g_tw_nlp, sizeof *stream_counts));
        stream_counts[lp->id] = count;
    }
}

/* ---- Running the model's event handler ---- */

static void call_handler(const struct adopted *adopted, tw_event *event)
{
    adopted->model->event(adopted->lp->cur_state, &event->cv, tw_event_data(event), adopted->lp);
}

/* Shows the handler the time and the event that it saw at first. ROSS takes no notice. */
static void call_handler_again(const struct adopted *adopted, tw_event *event)
{
    tw_lp *lp = adopted->lp;
    tw_event *current = lp->pe->cur_event;
    tw_stat past_end = lp->pe->stats.s_events_past_end;
    tw_rng_stream ties = *lp->core_rng;
    lp->pe->cur_event = event;
    tw_event_sig now;
    tw_copy_event_sig(&now, &lp->kp->last_sig);
    tw_copy_event_sig(&lp->kp->last_sig, &event->sig);
    call_handler(adopted, event);
    tw_copy_event_sig(&lp->kp->last_sig, &now);
    *lp->core_rng = ties;
    lp->pe->stats.s_events_past_end = past_end;
    lp->pe->cur_event = current;
}

static uint64_t run_event(void *owner, void *event, bool replay)
{
    struct adopted *adopted = owner;
    const tw_pe *pe = adopted->lp->pe;
    tw_eventid numbered = pe->seq_num;
    adapter_running = (struct running_event){.replay = replay};
    adopted->ties_drawn = adopted->lp->core_rng->count;
    if (replay)
        call_handler_again(adopted, event);
    else
        call_handler(adopted, event);
    adapter_running.replay = false;

    if (UNLIKELY(pe->seq_num - numbered != adapter_running.real_sends)) {
        guard_enter_engine();
        message_fatal("a handler sent an event behind the adapter's back: link all of the model's "
                      "code into the program, with the flags of pkg-config --libs pagewarp-ross");
    }
    return adapter_running.digest;
}

/* ROSS takes back one tie-breaking draw for each send, but it draws when an event is made. */
static void on_abandoned(void *owner, void *event)
{
    const struct adopted *adopted = owner;
    unsigned long made = adopted->lp->core_rng->count - adopted->ties_drawn;
    ((tw_event *)event)->aborted_total += made - adapter_running.sends;
}

/* ---- What ROSS calls ---- */

static void on_event(void *state, tw_bf *bits, void *message, tw_lp *lp)
{
    (void)state, (void)bits;
    history_forward(adopted_of(lp)->history, event_of(message), TW_STIME_DBL(tw_now(lp)));
}

static void on_reverse(void *state, tw_bf *bits, void *message, tw_lp *lp)
{
    (void)state, (void)bits;
    struct history *history = adopted_of(lp)->history;
    const tw_event *before = history_reverse(history);
    memcpy(message, before + 1, g_tw_msg_sz);
    if (g_tw_synchronization_protocol == SEQUENTIAL_ROLLBACK_CHECK)
        history_settle(history);
}

/* The state has run ahead by now, and a write to it would be lost in a rollback. So the model's
 * commit handler gets none, in any mode. */
static void on_commit(void *state, tw_bf *bits, void *message, tw_lp *lp)
{
    (void)state;
    const struct adopted *adopted = adopted_of(lp);
    if (adopted->history != NULL && !history_commit(adopted->history, event_of(message)))
        return;
    if (adopted->model->commit != NULL)
        adopted->model->commit(NULL, bits, message, lp);
}

struct access {
    tw_lp *lp;
    void (*function)(void *state, tw_lp *lp);
};

static void run_access(void *argument)
{
    const struct access *access = argument;
    access->function(access->lp->cur_state, access->lp);
}

void pagewarp_ross_access(tw_lp *lp, void (*function)(void *state, tw_lp *lp))
{
    if (function == NULL)
        return;
    if (history_of(lp) == NULL)
        function(lp->cur_state, lp);
    else
        history_run_final(history_of(lp), run_access, &(struct access){lp, function});
}

static void move_in(void *state, tw_lp *lp)
{
    bool chosen = stream_counts != NULL && stream_counts[lp->id] != 0;
    lp->cur_state = moved_in(state, lp->type->state_sz);
    lp->rng =
        moved_in(lp->rng, (chosen ? stream_counts[lp->id] : g_tw_nRNG_per_lp) * sizeof *lp->rng);
}

static void on_init(void *state, tw_lp *lp)
{
    (void)state;
    pagewarp_ross_access(lp, move_in);
    pagewarp_ross_access(lp, adopted_of(lp)->model->init);
}

static void on_pre_run(void *state, tw_lp *lp)
{
    (void)state;
    pagewarp_ross_access(lp, adopted_of(lp)->model->pre_run);
}

static void on_final(void *state, tw_lp *lp)
{
    (void)state;
    pagewarp_ross_access(lp, adopted_of(lp)->model->final);
}

static void settle_all(void)
{
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        if (history_of(g_tw_lp[id]) != NULL)
            history_settle(history_of(g_tw_lp[id]));
}

static void on_pe_final(tw_pe *pe)
{
    settle_all();
    model_pe_final(pe);
}

/* GVT hooks call this before they look at the LPs. */
void WRAP(tw_scheduler_rollback_and_cancel_events_pe)(tw_pe *pe)
{
    REAL(tw_scheduler_rollback_and_cancel_events_pe)(pe);
    settle_all();
}

/* ---- Starting ---- */

static bool needs_adoption(const tw_lp *lp)
{
    return lp != NULL && lp->type != NULL && lp->type->event != NULL && lp->type->revent == NULL;
}

static void adopt(tw_lp *lp, bool speculative)
{
    struct adopted *adopted = checked(malloc(sizeof *adopted));
    *adopted = (struct adopted){.type = *lp->type, .model = lp->type, .lp = lp};
    lp->type = &adopted->type;
    adopted->type.commit = on_commit;
    if (!speculative)
        return;
    adopted->history = history_create(&client, adopted, lp->gid);
    adopted->type.init = on_init;
    adopted->type.pre_run = on_pre_run;
    adopted->type.event = on_event;
    adopted->type.revent = on_reverse;
    adopted->type.final = on_final;
}

static void start(size_t objects)
{
    struct settings settings;
    struct settings_error error;
    settings_set_defaults(&settings);
    if (!settings_read_environment(&settings, &error))
        message_fatal("%s", error.text);
    if (settings.mode == MODE_INSTRUMENTED || settings.mode == MODE_BACKTRAIL)
        message_fatal("under ROSS, PAGEWARP_MODE accepts auto, buddy, page or full: the other "
                      "modes would miss ROSS's own writes to the random streams");
    if (settings.copier != COPIER_OFF)
        message_fatal("under ROSS, PAGEWARP_COPIER must be off: an LP is saved just before its "
                      "event, so a background copy would have no time to run");
    message_set_level(settings.log);
    if (tw_ismaster())
        settings_warn_of_unknown();
    history_start(&settings, objects);
    client = (struct history_client){sizeof(tw_event) + g_tw_msg_sz, run_event, on_abandoned};
    model_pe_final = g_tw_pe->type.final;
    g_tw_pe->type.final = on_pe_final;
}

static void report(void)
{
    const struct history_totals *own = history_totals();
    struct pagewarp_stats library;
    pagewarp_get_stats(&library, sizeof library);
    double saved_kib = (double)(library.bytes_full + library.bytes_incremental) / KIB;
    fflush(stdout);
    message_info("rank %lu: %" PRIu64 " events, %" PRIu64 " reversed, %" PRIu64
                 " restores, %" PRIu64 " replayed, %" PRIu64 " checkpoints of %.0f KiB, %" PRIu64
                 " faults, %" PRIu64 " failures undone",
                 (unsigned long)g_tw_mynode, own->events, own->reversed, own->restores,
                 own->replayed, own->checkpoints, saved_kib / (double)MAX_OF(own->checkpoints, 1),
                 library.faults, own->failures);
}

void WRAP(tw_run)(void)
{
    size_t count = 0;
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        count += needs_adoption(g_tw_lp[id]);
    tw_synch mode = g_tw_synchronization_protocol;
    bool speculative = count > 0 && mode != NO_SYNCH && mode != SEQUENTIAL && mode != CONSERVATIVE;
    if (speculative)
        start(count);
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        if (needs_adoption(g_tw_lp[id]))
            adopt(g_tw_lp[id], speculative);
    REAL(tw_run)();
    if (speculative)
        report();
}
