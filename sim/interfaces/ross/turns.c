/* At most one event waits, since it is the rank's earliest. */
#include "sim/interfaces/ross/turns.h"

#include "base/message.h"
#include "sim/interfaces/ross/wrap.h"

#include <dlfcn.h>

#define NEVER (-1LL)

static struct {
    const tw_event *event;
    tw_event_sig time;
    long long first_round_at_gvt;
} waiting;

static tw_kp *kp_to_mend;

bool turns_is_waiting(const tw_event *event)
{
    return waiting.event == event && tw_event_sig_compare_ptr(&waiting.time, &event->sig) == 0;
}

void turns_put_off(tw_event *event)
{
    if (!turns_is_waiting(event)) {
        waiting.event = event;
        tw_copy_event_sig(&waiting.time, &event->sig);
        waiting.first_round_at_gvt = NEVER;
    }
    g_tw_pe->cev_abort = 1;
}

/* Another rank's cancellation of the event may itself be what holds the GVT there. It has arrived
 * by the end of the next round. */
bool turns_has_come(const tw_event *event)
{
    if (event->state.cancel_q || tw_event_sig_compare_ptr(&event->sig, &g_tw_pe->GVT_sig) > 0)
        return false;
    if (waiting.first_round_at_gvt == NEVER)
        waiting.first_round_at_gvt = (long long)g_tw_gvt_done;
    return !event->state.remote || (long long)g_tw_gvt_done > waiting.first_round_at_gvt;
}

void turns_forget(void)
{
    waiting.event = NULL;
}

/* ---- Having put an event back, ROSS sets the KP's clock to its oldest event and not its newest,
 * and would then miss stragglers. Its next call is to ask for the GVT. ---- */

void turns_after_handler(const tw_lp *lp)
{
    if (UNLIKELY(kp_to_mend != NULL))
        message_fatal("this build of ROSS cannot put an event off; link libROSS.a, built without "
                      "-flto");
    if (UNLIKELY(lp->pe->cev_abort))
        kp_to_mend = lp->kp;
}

static void mend_clock(void)
{
    if (kp_to_mend != NULL && kp_to_mend->pevent_q.size > 0)
        tw_copy_event_sig(&kp_to_mend->last_sig, &kp_to_mend->pevent_q.head->sig);
    kp_to_mend = NULL;
}

/* --wrap reaches a static ROSS's calls, and the weak definition those of a shared one. */
#define MEND_CLOCK_IN(name)                                                                        \
    void name(void);                                                                               \
    DECLARE_WRAPPED(name);                                                                         \
    void WRAP(name)(void)                                                                          \
    {                                                                                              \
        mend_clock();                                                                              \
        REAL(name)();                                                                              \
    }                                                                                              \
    EXPORT __attribute__((weak)) void name(void)                                                   \
    {                                                                                              \
        static void (*shared)(void);                                                               \
        if (shared == NULL)                                                                        \
            shared = (void (*)(void))dlsym(RTLD_NEXT, #name);                                      \
        mend_clock();                                                                              \
        shared();                                                                                  \
    }
MEND_CLOCK_IN(tw_gvt_force_update)
MEND_CLOCK_IN(tw_gvt_force_update_realtime)
