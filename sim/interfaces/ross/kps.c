/* Moves LPs and their processed events between KPs. A KP's list has its newest event at the head.
 */
#include "sim/interfaces/ross/kps.h"

#include "sim/interfaces/ross/journal.h"
#include "sim/interfaces/ross/weak_calls.h"

#include <string.h>

#ifdef AVL_TREE
#include <avl_tree.h>
#endif

/* ROSS looks at every KP in each GVT round, which by default comes after 256 events. */
enum { MOST_KPS = 256 };

static struct {
    tw_kp **homes; /* the model's choice, by local LP; NULL unless they are divided */
    tw_kpid home_count;
    tw_kp *merged;
} kps;

/* ---- Dividing ---- */

/* A part keeps the number of its home, and shares its statistics. */
void kps_divide(void)
{
    static const char purpose[] = "the KPs";
    kps.home_count = g_tw_nkp;
    kps.homes = or_out_of_memory(calloc(g_tw_nlp, sizeof(tw_kp *)), purpose);
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        kps.homes[id] = g_tw_lp[id]->kp;
    tw_kpid parts = MIN_OF(MOST_KPS / g_tw_nkp, g_tw_nlp);
    if (parts < 2 || g_st_engine_stats != 0 || g_tw_synchronization_protocol == OPTIMISTIC_DEBUG)
        return;
    tw_kp **all = or_out_of_memory(calloc(MOST_KPS, sizeof(tw_kp *)), purpose);
    g_tw_kp = memcpy(all, g_tw_kp, g_tw_nkp * sizeof(tw_kp *));
    tw_kp *by_home_and_part[MOST_KPS] = {0};
    tw_lpid members[MOST_KPS] = {0};
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        tw_kp *home = kps.homes[id];
        tw_kpid part = members[home->id]++ % parts;
        tw_kp **kp = &by_home_and_part[home->id * parts + part];
        if (part == 0) {
            *kp = home;
        } else if (*kp == NULL) {
            *kp = g_tw_kp[g_tw_nkp++] = or_out_of_memory(malloc(sizeof **kp), purpose);
            **kp = *home;
        }
        g_tw_lp[id]->kp = *kp;
    }
}

void kps_finish(void)
{
    while (g_tw_nkp > kps.home_count) {
        const tw_kp *part = g_tw_kp[--g_tw_nkp];
        tw_kp *home = g_tw_kp[part->id];
        home->s_nevent_processed += part->s_nevent_processed;
        home->s_e_rbs += part->s_e_rbs;
        home->s_rb_total += part->s_rb_total;
        home->s_rb_secondary += part->s_rb_secondary;
    }
    for (tw_kpid id = 0; id < g_tw_nkp; id++)
        g_tw_kp[id]->last_sig.recv_ts = TW_STIME_CRT(0);
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        g_tw_lp[id]->kp = kps.homes[id];
        tw_stime *now = &kps.homes[id]->last_sig.recv_ts;
        *now = TW_STIME_CRT(MAX_OF(TW_STIME_DBL(*now), journal_time(journal_at(id))));
    }
}

/* ---- Undoing ---- */

void kps_undo_newest(tw_lp *lp)
{
    tw_kp *kp = lp->kp;
    tw_pe *pe = lp->pe;
    tw_event *running = pe->cur_event;
    tw_event *event = tw_eventq_shift(&kp->pevent_q);
    tw_event_rollback(event);
    tw_pq_enqueue(pe->pq, event);
    tw_copy_event_sig(&kp->last_sig,
                      kp->pevent_q.size > 0 ? &kp->pevent_q.head->sig : &pe->GVT_sig);
    pe->cur_event = running;
}

/* ---- Merging ---- */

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

void kps_merge(tw_lp *lp)
{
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
    for (tw_lpid id = 0; id < g_tw_nlp + g_st_analysis_nlp; id++)
        g_tw_lp[id]->kp = kps.merged;
    for (tw_kpid id = 0; id < g_tw_nkp; id++)
        if (g_tw_kp[id] != kps.merged)
            refile_remote_events(g_tw_kp[id]);
}
