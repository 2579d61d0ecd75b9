/* At most one event waits, since it is the rank's earliest. */
#include "sim/interfaces/ross/throttle.h"

#include "base/message.h"
#include "sim/interfaces/ross/journal.h"
#include "sim/interfaces/ross/optimism.h"
#include "sim/interfaces/ross/wrap.h"

#include <dlfcn.h>
#include <limits.h>

#define NEVER (-1LL)

static struct {
    const tw_event *event;
    tw_event_sig time;
    long long first_round_at_gvt;
} waiting;

static struct {
    struct optimism optimism;
    unsigned round;
    double gvt, latest;
    unsigned threshold; /* ROSS's own */
    tw_kp *kp_to_mend;
} pace;

/* ---- Turns ---- */

bool throttle_is_waiting(const tw_event *event)
{
    return waiting.event == event && tw_event_sig_compare_ptr(&waiting.time, &event->sig) == 0;
}

void throttle_put_off(tw_event *event)
{
    if (!throttle_is_waiting(event)) {
        waiting.event = event;
        tw_copy_event_sig(&waiting.time, &event->sig);
        waiting.first_round_at_gvt = NEVER;
    }
    g_tw_pe->cev_abort = 1;
}

/* Another rank's cancellation of the event may itself be what holds the GVT there. It has arrived
 * by the end of the next round. */
bool throttle_turn_has_come(const tw_event *event)
{
    if (event->state.cancel_q || tw_event_sig_compare_ptr(&event->sig, &g_tw_pe->GVT_sig) > 0)
        return false;
    if (waiting.first_round_at_gvt == NEVER)
        waiting.first_round_at_gvt = (long long)g_tw_gvt_done;
    return !event->state.remote || (long long)g_tw_gvt_done > waiting.first_round_at_gvt;
}

void throttle_forget(void)
{
    waiting.event = NULL;
}

/* ---- The window ---- */

void throttle_start(void)
{
    optimism_init(&pace.optimism);
}

static void note_round(const tw_pe *pe)
{
    const struct journal_totals *own = journal_totals();
    uint64_t undone_ticks = pe->stats.s_rollback + pe->stats.s_cancel_q;
    optimism_after_round(&pace.optimism, pace.latest - pace.gvt,
                         own->history.restore_ticks + own->history.coast_ticks + undone_ticks,
                         pe->stats.s_gvt);
    pace.round = g_tw_gvt_done;
    pace.gvt = TW_STIME_DBL(pe->GVT_sig.recv_ts);
}

/* The scheduler then asks for the GVT in place of the next event, and after it runs at least one.
 */
static void pretend_to_lack_buffers(void)
{
    pace.threshold = g_tw_gvt_threshold;
    g_tw_gvt_threshold = UINT_MAX;
}

void throttle_after_handler(const tw_lp *lp)
{
    tw_pe *pe = lp->pe;
    if (UNLIKELY(pace.kp_to_mend != NULL || g_tw_gvt_threshold == UINT_MAX))
        message_fatal(
            "this build of ROSS cannot be held back; link libROSS.a, built without -flto");
    if (pace.round != g_tw_gvt_done)
        note_round(pe);
    pace.latest = TW_STIME_DBL(tw_now(lp));
    if (UNLIKELY(pe->cev_abort))
        pace.kp_to_mend = lp->kp;
    else if (TW_STIME_DBL(tw_pq_minimum(pe->pq)) > pace.gvt + pace.optimism.window)
        pretend_to_lack_buffers();
}

/* Having put an event back, ROSS sets the KP's clock to its oldest event and not its newest, and
 * would then miss stragglers. */
static void before_forced_round(void)
{
    tw_kp *kp = pace.kp_to_mend;
    if (kp != NULL && kp->pevent_q.size > 0)
        tw_copy_event_sig(&kp->last_sig, &kp->pevent_q.head->sig);
    pace.kp_to_mend = NULL;
    if (g_tw_gvt_threshold == UINT_MAX)
        g_tw_gvt_threshold = pace.threshold;
}

/* --wrap reaches a static ROSS's calls, and the weak definition those of a shared one. */
#define FORCES_ROUND(name)                                                                         \
    void name(void);                                                                               \
    DECLARE_WRAPPED(name);                                                                         \
    void WRAP(name)(void)                                                                          \
    {                                                                                              \
        before_forced_round();                                                                     \
        REAL(name)();                                                                              \
    }                                                                                              \
    EXPORT __attribute__((weak)) void name(void)                                                   \
    {                                                                                              \
        static void (*shared)(void);                                                               \
        if (shared == NULL)                                                                        \
            shared = (void (*)(void))dlsym(RTLD_NEXT, #name);                                      \
        before_forced_round();                                                                     \
        shared();                                                                                  \
    }
FORCES_ROUND(tw_gvt_force_update)
FORCES_ROUND(tw_gvt_force_update_realtime)
