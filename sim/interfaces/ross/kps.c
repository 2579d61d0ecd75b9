/* Moves LPs and their processed events between KPs. A KP's list has its newest event at the head.
 */
#include "sim/interfaces/ross/kps.h"

#include "sim/interfaces/ross/journal.h"
#include "sim/interfaces/ross/weak_calls.h"

#ifdef AVL_TREE
#include <avl_tree.h>
#endif

/* A merge undoes events, and it and a split visit many things. The LPs stay together for so many
 * events that both are a small part of the time. */
enum { CALM_EVENTS = 4096, CALM_EVENTS_PER_VISIT = 4 };

static struct {
    tw_kp *merged; /* or NULL */
    tw_kp **homes; /* by local LP */
    uint64_t calm_events;
} kps;

static tw_lpid lp_count(void)
{
    return g_tw_nlp + g_st_analysis_nlp;
}

static bool is_later(const tw_event *event, const tw_event *other)
{
    return tw_event_sig_compare_ptr(&event->sig, &other->sig) > 0;
}

static void merge_lists(tw_eventq *kept, tw_eventq *other)
{
    tw_eventq both = {0};
    while (kept->size + other->size > 0) {
        bool from_other = kept->size == 0 || (other->size > 0 && is_later(other->head, kept->head));
        tw_eventq_push(&both, tw_eventq_shift(from_other ? other : kept));
    }
    *kept = both;
}

/* ROSS finds the events from other ranks again in a tree of their KP. */
static void refile_remote_events(tw_kp *kp)
{
#ifdef AVL_TREE
    AvlTree tree = kp->avl_tree;
    kp->avl_tree = AVL_EMPTY;
    while (tree != AVL_EMPTY) {
        tw_event *event = avlDeleteMin(&tree);
        avlInsert(&event->dest_lp->kp->avl_tree, event);
    }
#else
    (void)kp;
#endif
}

/* A merge and a split each visit all of these. */
static uint64_t visits(void)
{
#ifdef AVL_TREE
    return lp_count() + g_tw_pe->avl_tree_size;
#else
    return lp_count();
#endif
}

void kps_merge(tw_lp *lp)
{
    kps.calm_events = 0;
    if (kps.merged != NULL || g_tw_nkp == 1)
        return;
    tw_event *running = lp->pe->cur_event;
    for (tw_kpid id = 0; id < g_tw_nkp; id++) {
        tw_kp *kp = g_tw_kp[id];
        if (kp != lp->kp && kp->pevent_q.size > 0 && is_later(kp->pevent_q.head, running))
            tw_kp_rollback_to_sig(kp, &running->sig);
    }
    lp->pe->cur_event = running;
    kps.merged = lp->kp;
    for (tw_kpid id = 0; id < g_tw_nkp; id++)
        if (g_tw_kp[id] != kps.merged && g_tw_kp[id]->pevent_q.size > 0)
            merge_lists(&kps.merged->pevent_q, &g_tw_kp[id]->pevent_q);
    if (kps.homes == NULL)
        kps.homes = or_out_of_memory(calloc(lp_count(), sizeof(tw_kp *)), "the KPs");
    for (tw_lpid id = 0; id < lp_count(); id++) {
        kps.homes[id] = g_tw_lp[id]->kp;
        g_tw_lp[id]->kp = kps.merged;
    }
    for (tw_kpid id = 0; id < g_tw_nkp; id++)
        if (g_tw_kp[id] != kps.merged)
            refile_remote_events(g_tw_kp[id]);
}

static void split(void)
{
    tw_eventq all = kps.merged->pevent_q;
    kps.merged->pevent_q = (tw_eventq){0};
    for (tw_lpid id = 0; id < lp_count(); id++)
        g_tw_lp[id]->kp = kps.homes[id];
    refile_remote_events(kps.merged);
    while (all.size > 0) {
        tw_event *event = tw_eventq_shift(&all);
        tw_eventq_push(&event->dest_lp->kp->pevent_q, event);
    }
    for (tw_kpid id = 0; id < g_tw_nkp; id++) {
        tw_kp *kp = g_tw_kp[id];
        if (kp != kps.merged)
            tw_copy_event_sig(&kp->last_sig,
                              kp->pevent_q.size > 0 ? &kp->pevent_q.head->sig : &kp->pe->GVT_sig);
    }
    kps.merged = NULL;
}

void kps_relax(const tw_lp *lp)
{
    if (kps.merged != NULL && ++kps.calm_events > CALM_EVENTS + CALM_EVENTS_PER_VISIT * visits() &&
        kps.homes[lp->id] == kps.merged && !journal_shares())
        split();
}

void kps_finish(void)
{
    if (journal_count() < g_tw_nlp)
        return;
    if (kps.merged != NULL)
        split();
    for (tw_kpid id = 0; id < g_tw_nkp; id++)
        g_tw_kp[id]->last_sig.recv_ts = TW_STIME_CRT(0);
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        tw_stime *now = &g_tw_lp[id]->kp->last_sig.recv_ts;
        *now = TW_STIME_CRT(MAX_OF(TW_STIME_DBL(*now), journal_time(journal_at(id))));
    }
}
