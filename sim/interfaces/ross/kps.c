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

/* That many KPs cost a small model a tenth of its speed, and as much as a restore for every so many
 * events. The first few restores show nothing. */
enum { EVENTS_PER_RESTORE = 200, FIRST_RESTORES = 32 };

static const char purpose[] = "the KPs";

static struct {
    tw_kp **homes; /* the model's choice, by local LP; NULL until they are divided */
    tw_kpid home_count;
    bool are_merged;
} kps;

static bool is_later(const tw_event *event, const tw_event *other)
{
    return tw_event_sig_compare_ptr(&event->sig, &other->sig) > 0;
}

static void set_clock(tw_kp *kp)
{
    tw_copy_event_sig(&kp->last_sig,
                      kp->pevent_q.size > 0 ? &kp->pevent_q.head->sig : &kp->pe->GVT_sig);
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

void kps_undo_newest(tw_lp *lp)
{
    tw_event *running = lp->pe->cur_event;
    tw_event *event = tw_eventq_shift(&lp->kp->pevent_q);
    tw_event_rollback(event);
    tw_pq_enqueue(lp->pe->pq, event);
    set_clock(lp->kp);
    lp->pe->cur_event = running;
}

/* ---- Dividing ---- */

/* A part keeps the number of its home, and shares its instrumentation. */
static tw_kp *add_part_of(const tw_kp *home)
{
    tw_kp *part = or_out_of_memory(malloc(sizeof *part), purpose);
    *part = (tw_kp){.id = home->id, .pe = home->pe, .kp_stats = home->kp_stats};
    return g_tw_kp[g_tw_nkp++] = part;
}

/* ROSS will file the running event in its LP's home, so that LP stays. */
static void deal_out_lps(const tw_lp *running, tw_kpid parts)
{
    tw_kp *by_home_and_part[MOST_KPS] = {0};
    tw_lpid members[MOST_KPS] = {0};
    for (tw_lpid step = 0; step < g_tw_nlp; step++) {
        tw_lp *lp = g_tw_lp[(running->id + step) % g_tw_nlp];
        tw_kp *home = kps.homes[lp->id] = lp->kp;
        tw_kpid part = members[home->id]++ % parts;
        tw_kp **kp = &by_home_and_part[home->id * parts + part];
        if (*kp == NULL)
            *kp = part == 0 ? home : add_part_of(home);
        lp->kp = *kp;
    }
}

static void deal_out_events(tw_kp *home)
{
    tw_eventq all = home->pevent_q;
    home->pevent_q = (tw_eventq){0};
    while (all.size > 0) {
        tw_event *event = tw_eventq_shift(&all);
        tw_eventq_push(&event->dest_lp->kp->pevent_q, event);
    }
    refile_remote_events(home);
}

static bool is_worth_dividing(void)
{
    const struct journal_totals *totals = journal_totals();
    return totals->history.restores > FIRST_RESTORES + totals->events / EVENTS_PER_RESTORE;
}

void kps_review(const tw_lp *lp)
{
    tw_kpid parts = MOST_KPS / g_tw_nkp;
    /* ROSS has sized the samples of --engine-stats for the model's KPs. */
    if (kps.homes != NULL || parts < 2 || g_st_engine_stats != 0 || !is_worth_dividing())
        return;
    kps.home_count = g_tw_nkp;
    kps.homes = or_out_of_memory(calloc(g_tw_nlp, sizeof(tw_kp *)), purpose);
    g_tw_kp = memcpy(or_out_of_memory(calloc(MOST_KPS, sizeof(tw_kp *)), purpose), g_tw_kp,
                     g_tw_nkp * sizeof(tw_kp *));
    deal_out_lps(lp, parts);
    for (tw_kpid id = 0; id < kps.home_count; id++)
        deal_out_events(g_tw_kp[id]);
    for (tw_kpid id = 0; id < g_tw_nkp; id++)
        if (g_tw_kp[id] != lp->kp)
            set_clock(g_tw_kp[id]);
}

static void reunite(void)
{
    while (g_tw_nkp > kps.home_count) {
        const tw_kp *part = g_tw_kp[--g_tw_nkp];
        tw_kp *home = g_tw_kp[part->id];
        home->s_nevent_processed += part->s_nevent_processed;
        home->s_e_rbs += part->s_e_rbs;
        home->s_rb_total += part->s_rb_total;
        home->s_rb_secondary += part->s_rb_secondary;
    }
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        g_tw_lp[id]->kp = kps.homes[id];
}

void kps_finish(void)
{
    if (kps.homes != NULL)
        reunite();
    for (tw_kpid id = 0; id < g_tw_nkp; id++)
        g_tw_kp[id]->last_sig.recv_ts = TW_STIME_CRT(0);
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        tw_stime *now = &g_tw_lp[id]->kp->last_sig.recv_ts;
        *now = TW_STIME_CRT(MAX_OF(TW_STIME_DBL(*now), journal_time(journal_at(id))));
    }
}

/* ---- Merging ---- */

static void merge_lists(tw_eventq *kept, tw_eventq *other)
{
    tw_eventq both = {0};
    while (kept->size + other->size > 0) {
        bool from_other = kept->size == 0 || (other->size > 0 && is_later(other->head, kept->head));
        tw_eventq_push(&both, tw_eventq_shift(from_other ? other : kept));
    }
    *kept = both;
}

void kps_merge(tw_lp *lp)
{
    if (kps.are_merged)
        return;
    kps.are_merged = true;
    tw_event *running = lp->pe->cur_event;
    for (tw_kpid id = 0; id < g_tw_nkp; id++) {
        tw_kp *kp = g_tw_kp[id];
        if (kp != lp->kp && kp->pevent_q.size > 0 && is_later(kp->pevent_q.head, running))
            tw_kp_rollback_to_sig(kp, &running->sig);
    }
    lp->pe->cur_event = running;
    for (tw_lpid id = 0; id < g_tw_nlp + g_st_analysis_nlp; id++)
        g_tw_lp[id]->kp = lp->kp;
    for (tw_kpid id = 0; id < g_tw_nkp; id++) {
        if (g_tw_kp[id] != lp->kp) {
            if (g_tw_kp[id]->pevent_q.size > 0)
                merge_lists(&lp->kp->pevent_q, &g_tw_kp[id]->pevent_q);
            refile_remote_events(g_tw_kp[id]);
        }
    }
}
