/* ROSS counts by KP, and in ticks of the same counter as ours. */
#include "sim/interfaces/ross/tally.h"

#include "base/clock.h"

#include <ross.h>

static double seconds_of(tw_clock ticks)
{
    return (double)ticks / clock_ticks_per_second();
}

struct rank_progress tally_progress(void)
{
    const tw_statistics *stats = &g_tw_pe->stats;
    struct rank_progress progress = {.gvt_rounds = g_tw_gvt_done,
                                     .event_seconds = seconds_of(stats->s_event_process),
                                     .waiting_seconds = seconds_of(stats->s_gvt),
                                     .reached_end_time = stats->s_events_past_end > 0};
    double latest = 0;
    for (tw_kpid id = 0; id < g_tw_nkp; id++) {
        const tw_kp *kp = g_tw_kp[id];
        progress.processed_events += kp->s_nevent_processed;
        progress.undone_events += (uint64_t)kp->s_e_rbs;
        progress.rollbacks += (uint64_t)kp->s_rb_total;
        latest = MAX_OF(latest, TW_STIME_DBL(kp->last_sig.recv_ts));
    }
    double gvt = TW_STIME_DBL(g_tw_pe->GVT_sig.recv_ts);
    progress.gvt = g_tw_gvt_done > 0 && gvt < g_tw_ts_end ? gvt : latest;
    return progress;
}
