/* Gives each adopted LP an object and a journal, and passes ROSS's calls on to that. */
#include "sim/interfaces/ross/handlers.h"

#include "pagewarp/ross/pagewarp-ross.h"
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/checking.h"
#include "sim/interfaces/ross/events.h"
#include "sim/interfaces/ross/fingerprint.h"
#include "sim/interfaces/ross/kps.h"
#include "sim/interfaces/ross/lp_types.h"
#include "sim/interfaces/ross/tally.h"
#include "sim/interfaces/ross/throttle.h"

#include <string.h>

/* What the model has chosen for an LP before the run. */
struct set_up {
    unsigned streams; /* 0 is ROSS's default */
    bool has_own_state;
};

static struct {
    struct journal **journals; /* by local LP; NULL for those left to ROSS */
    struct set_up *set_ups;    /* by local LP */
    struct lp_types types;
    const tw_event *put_off;  /* ROSS is about to undo it, and there is nothing to undo */
    const tw_event *reversed; /* by ROSS's rollback check, which runs it again for good */
    unsigned gvt_round, reviewed_round;
    bool has_others;
    bool commits_late;
    bool checks;
    bool has_finished;
} lps;

static void on_event(void *state, tw_bf *bits, void *message, tw_lp *lp);

static tw_event *event_of(void *message)
{
    return (tw_event *)message - 1;
}

/* ---- Events ---- */

/* Between two events ROSS may have called the model: another LP's handlers, or a sampler. */
static void note_what_came_between(void)
{
    if (LIKELY(lps.gvt_round == g_tw_gvt_done && !lps.has_others))
        return;
    if (!journal_is_batched())
        journal_note_outside_work();
    if (lps.gvt_round != g_tw_gvt_done && rank_report_is_due()) {
        struct rank_progress progress = tally_progress();
        rank_report_sample(&progress);
    }
    lps.gvt_round = g_tw_gvt_done;
}

static void put_off(tw_event *event)
{
    lps.put_off = event;
    throttle_put_off(event);
}

COLD static void run_in_turn(tw_event *event, tw_lp *lp)
{
    if (lps.has_others)
        kps_merge(lp);
    throttle_forget();
    lps.reversed = NULL;
    journal_run_in_turn(lps.journals[lp->id], event, TW_STIME_DBL(event->recv_ts));
    events_deliver_sends(event);
}

/* ---- Fetching ahead ----
 * With many LPs, all that the next event needs has left the cache, and each part leads to the next.
 * So it is fetched in three steps while this event runs. */

static const tw_event *next_event(void)
{
    const tw_event_sig *sig = tw_pq_minimum_sig_ptr(g_tw_pe->pq);
    return sig != &g_tw_max_sig ? CONTAINER_OF(sig, const tw_event, sig) : NULL;
}

static void prefetch_event(const tw_event *event)
{
    if (event == NULL)
        return;
    __builtin_prefetch(event, 1);
    __builtin_prefetch(&event->sig, 1);
    for (const char *line = (const char *)&event->state;
         line < (const char *)(event + 1) + CACHE_LINE; line += CACHE_LINE)
        __builtin_prefetch(line, 1);
}

static void prefetch_lp(const tw_event *event)
{
    if (event == NULL)
        return;
    __builtin_prefetch(event->dest_lp, 1);
    __builtin_prefetch(&event->dest_lp->lp_stats, 1);
    __builtin_prefetch(&event->dest_lp->suspend_flag);
}

static void prefetch_state(const tw_event *event)
{
    if (event == NULL || event->dest_lp->type->event != on_event)
        return;
    const tw_lp *lp = event->dest_lp;
    __builtin_prefetch(lp->cur_state, 1);
    __builtin_prefetch(lp->core_rng, 1);
    __builtin_prefetch(&lp->core_rng->Cg[3], 1);
    __builtin_prefetch(lp->lp_stats, 1);
    if (!journal_is_batched()) {
        __builtin_prefetch((char *)lp->cur_state + CACHE_LINE, 1);
        __builtin_prefetch(lp->rng, 1);
        __builtin_prefetch((char *)lp->rng + CACHE_LINE, 1);
    }
    journal_prefetch(lps.journals[lp->id]);
}

static void speculate(tw_event *event, tw_lp *lp)
{
    throttle_forget();
    prefetch_event(next_event());
    enum journal_outcome outcome =
        journal_forward(lps.journals[lp->id], event, TW_STIME_DBL(event->recv_ts));
    if (UNLIKELY(outcome == JOURNAL_WITHHELD)) {
        put_off(event);
        return;
    }
    if (UNLIKELY(lps.has_others) && outcome == JOURNAL_SHARED)
        kps_merge(lp);
    prefetch_lp(next_event());
    events_deliver_sends(event);
    prefetch_state(next_event());
}

static void on_event(void *state, tw_bf *bits, void *message, tw_lp *lp)
{
    (void)state, (void)bits;
    tw_event *event = event_of(message);
    note_what_came_between();
    if (UNLIKELY(lps.reviewed_round != g_tw_gvt_done) && !lps.has_others && !journal_is_batched()) {
        lps.reviewed_round = g_tw_gvt_done;
        kps_review(lp);
    }
    if (UNLIKELY(event == lps.reversed ||
                 (throttle_is_waiting(event) && throttle_turn_has_come(event))))
        run_in_turn(event, lp);
    else if (UNLIKELY(throttle_is_waiting(event)))
        put_off(event);
    else
        speculate(event, lp);
    throttle_after_handler(lp);
}

static void on_reverse(void *state, tw_bf *bits, void *message, tw_lp *lp)
{
    (void)state, (void)bits;
    tw_event *event = event_of(message);
    if (event == lps.put_off) {
        lps.put_off = NULL;
        return;
    }
    note_what_came_between();
    throttle_forget();
    journal_reverse(lps.journals[lp->id], event);
    if (g_tw_synchronization_protocol == SEQUENTIAL_ROLLBACK_CHECK) {
        lps.reversed = event;
        journal_settle();
    }
}

static void on_commit(void *state, tw_bf *bits, void *message, tw_lp *lp)
{
    (void)state;
    fingerprint_add(event_of(message));
    /* ROSS commits the later events of a suspended LP too, which it has not run. */
    if (LIKELY(!lp->suspend_flag) ||
        tw_event_sig_compare_ptr(&event_of(message)->sig, &lp->suspend_sig) <= 0)
        journal_commit(lps.journals[lp->id], event_of(message));
    if (UNLIKELY(lps.commits_late) && model_type_of(lp)->commit != NULL)
        model_type_of(lp)->commit(NULL, bits, message, lp);
}

/* ---- Before, between and after the events ---- */

struct access {
    tw_lp *lp;
    void (*function)(void *state, tw_lp *lp);
};

static void run_access(void *argument)
{
    const struct access *access = argument;
    access->function(access->lp->cur_state, access->lp);
}

static void run_final(tw_lp *lp, void (*work)(void *argument), struct access access)
{
    if (lps.checks)
        events_pose_as_optimistic(true);
    IN_ENGINE(journal_run_final(lps.journals[lp->id], work, &access));
    if (lps.checks)
        events_pose_as_optimistic(false);
}

void pagewarp_ross_access(tw_lp *lp, void (*function)(void *state, tw_lp *lp))
{
    if (function == NULL)
        return;
    if (lp->type->revent != on_reverse || lps.has_finished)
        function(lp->cur_state, lp);
    else
        run_final(lp, run_access, (struct access){lp, function});
}

/* Call it inside the object. */
static void *moved_in(const void *block, size_t size)
{
    if (block == NULL)
        return NULL;
    return memcpy(or_out_of_memory(malloc(MAX_OF(size, 1)), "the state of an LP"), block, size);
}

static struct set_up *set_up_of(const tw_lp *lp)
{
    if (lps.set_ups == NULL)
        lps.set_ups = or_out_of_memory(calloc(g_tw_nlp, sizeof *lps.set_ups), "the LPs");
    return &lps.set_ups[lp->id];
}

void handlers_note_streams(tw_lp *lp, unsigned count)
{
    if (border_is_in_handler())
        lp->rng = moved_in(lp->rng, count * sizeof *lp->rng);
    if (lp->id < g_tw_nlp && (count != g_tw_nRNG_per_lp || lps.set_ups != NULL))
        IN_ENGINE(set_up_of(lp)->streams = count);
}

static unsigned streams_of(const tw_lp *lp)
{
    return set_up_of(lp)->streams != 0 ? set_up_of(lp)->streams : g_tw_nRNG_per_lp;
}

static void on_checked_event(void *state, tw_bf *bits, void *message, tw_lp *lp)
{
    (void)state, (void)bits;
    checking_run(lps.journals[lp->id], event_of(message), lp, streams_of(lp));
}

/* A state block that the model has supplied stays where it is, and rolls back with the commons. */
static void move_in_and_init(void *argument)
{
    const struct access *access = argument;
    tw_lp *lp = access->lp;
    if (!set_up_of(lp)->has_own_state)
        lp->cur_state = moved_in(lp->cur_state, lp->type->state_sz);
    lp->rng = moved_in(lp->rng, streams_of(lp) * sizeof *lp->rng);
    if (access->function != NULL)
        run_access(argument);
}

static void on_init(void *state, tw_lp *lp)
{
    (void)state;
    run_final(lp, move_in_and_init, (struct access){lp, model_type_of(lp)->init});
}

static void on_pre_run(void *state, tw_lp *lp)
{
    (void)state;
    pagewarp_ross_access(lp, model_type_of(lp)->pre_run);
}

void handlers_finish(void)
{
    if (lps.journals == NULL || lps.has_finished)
        return;
    lps.has_finished = true;
    journal_note_outside_work();
    journal_finish();
    if (!lps.has_others)
        kps_finish();
}

static void on_final(void *state, tw_lp *lp)
{
    (void)state;
    handlers_finish();
    pagewarp_ross_access(lp, model_type_of(lp)->final);
}

/* ---- Adopting ---- */

void handlers_start(const struct settings *settings, size_t adopted_count, bool has_others)
{
    tw_synch mode = g_tw_synchronization_protocol;
    lps.commits_late = strcmp(settings->shared, "all") == 0;
    struct journal_client client =
        events_client(mode == OPTIMISTIC || mode == OPTIMISTIC_REALTIME, !lps.commits_late);
    journal_start(settings, &client, adopted_count);
    throttle_start();
    /* Otherwise ROSS calls the model unannounced. */
    if (!has_others && g_st_ev_trace == 0 && g_st_model_stats == 0)
        journal_allow_batches();
    lps.checks = settings->checks_ross_reverse;
    if (lps.checks)
        checking_start(settings);
    lps.journals = or_out_of_memory(calloc(g_tw_nlp, sizeof(struct journal *)), "the LPs");
    lps.has_others = has_others;
}

static void replace_handlers(tw_lptype *type)
{
    type->init = on_init;
    type->pre_run = on_pre_run;
    type->event = lps.checks ? on_checked_event : on_event;
    type->revent = on_reverse;
    type->commit = on_commit;
    type->final = on_final;
}

void handlers_adopt(tw_lp *lp)
{
    if (lps.commits_late && lp->type->commit != NULL && lps.types.latest == NULL && tw_ismaster())
        message_error("with PAGEWARP_SHARED=all a commit handler cannot be undone, so it runs late "
                      "and gets NULL for its state");
    set_up_of(lp)->has_own_state = lp->cur_state != NULL;
    replace_handlers(lp_types_replace(&lps.types, lp));
    lps.journals[lp->id] = journal_create(lp, lp->gid);
}
