/* A ROSS model that does what is hard for the adapter. Its lines start with "result".
 *
 * LP 1 sends LP 0 a ticket in each time unit, and LP 0 spends one just after. When LP 0 runs ahead
 * it has none, and fails. LP 2 has a reverse handler of its own; LP 3 is idle. */
#include <pagewarp-ross.h>

#include <inttypes.h>
#include <stdbool.h>

enum { LPS = 4, STREAMS = 3, MOST_KEPT = 4096 };
enum kind { TICK, TICKET };

static unsigned crash_at;
static const tw_optdef options[] = {
    TWOPT_GROUP("Hazards"), TWOPT_UINT("crash-at", crash_at, "time from which tickets stop"),
    TWOPT_END()};

struct state {
    uint64_t *sum;
    unsigned tickets;
    unsigned ticks;
};

struct message {
    enum kind kind;
    uint64_t value;
};

/* What MPI handed out during events, some of them undone since. */
static MPI_Datatype kept[MOST_KEPT];
static int kept_count;
static unsigned commits[LPS];

static void send_message(tw_lpid receiver, double delay, struct message message, tw_lp *lp)
{
    tw_event *event = tw_event_new(receiver, delay, lp);
    *(struct message *)tw_event_data(event) = message;
    tw_event_send(event);
}

static void on_init(void *block, tw_lp *lp)
{
    struct state *state = block;
    state->sum = tw_calloc(TW_LOC, "sum", sizeof *state->sum, 1);
    tw_rand_init_streams(lp, STREAMS, 1);
}

static void on_pre_run(void *block, tw_lp *lp)
{
    *((struct state *)block)->sum = lp->gid;
    if (lp->gid < 3)
        send_message(lp->gid, lp->gid == 0 ? 1.5 : 1, (struct message){TICK, 1}, lp);
}

static void spend_ticket(struct state *state)
{
    if (state->tickets == 0 && crash_at == 0 && state->ticks % 3 == 0)
        tw_error(TW_LOC, "no ticket");
    if (state->tickets == 0 && crash_at == 0 && state->ticks % 3 == 1)
        exit(3);
    unsigned *volatile tickets = state->tickets > 0 ? &state->tickets : NULL;
    --*tickets;
}

static void on_event(void *block, tw_bf *bits, void *bytes, tw_lp *lp)
{
    (void)bits;
    struct state *state = block;
    struct message *message = bytes;
    unsigned calls = 0;
    double normal = tw_rand_normal01(&lp->rng[STREAMS - 1], &calls);
    *state->sum = *state->sum * 31 + message->value++ + (uint64_t)(fabs(normal) * 1e6) +
                  (uint64_t)(tw_now(lp) * 4) + lp->pe->cur_event->send_lp;
    if (message->kind == TICKET) {
        state->tickets++;
        return;
    }
    if (++state->ticks % 16 == 0 && kept_count < MOST_KEPT) {
        MPI_Type_contiguous(kept_count + 1, MPI_BYTE, &kept[kept_count]);
        kept_count++;
    }
    tw_event *next = tw_event_new(lp->gid, 1, lp);
    if (lp->gid == 0) {
        printf("result: tick %u,", state->ticks);
        spend_ticket(state);
        tw_output(lp, " sum %" PRIx64 ", tie %.6f\n", *state->sum,
                  (double)lp->core_rng->Cg[0] / INT32_MAX);
    } else if (crash_at == 0 || tw_now(lp) < crash_at) {
        send_message(0, 0.25, (struct message){TICKET, *state->sum}, lp);
    }
    *(struct message *)tw_event_data(next) = (struct message){TICK, *state->sum};
    tw_event_send(next);
}

static void on_commit(void *block, tw_bf *bits, void *message, tw_lp *lp)
{
    (void)block, (void)bits, (void)message;
    commits[lp->gid]++;
}

static void count_up(void *block, tw_bf *bits, void *message, tw_lp *lp)
{
    (void)bits;
    ((struct state *)block)->ticks++;
    send_message(lp->gid, 1, *(struct message *)message, lp);
}

static void count_down(void *block, tw_bf *bits, void *message, tw_lp *lp)
{
    (void)bits, (void)message, (void)lp;
    ((struct state *)block)->ticks--;
}

static void replace_sum(void *block, tw_lp *lp)
{
    (void)lp;
    struct state *state = block;
    uint64_t *sum = malloc(sizeof *sum);
    *sum = *state->sum + 1000;
    state->sum = sum;
}

static void on_gvt(tw_pe *pe, bool past_end)
{
    (void)past_end;
    if (g_tw_synchronization_protocol == OPTIMISTIC)
        tw_scheduler_rollback_and_cancel_events_pe(pe);
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        pagewarp_ross_access(g_tw_lp[id], replace_sum);
}

static void on_final(void *block, tw_lp *lp)
{
    const struct state *state = block;
    if (lp->gid % 2 == 0)
        printf("result: LP %d has %u ticks, %u commits, sum %" PRIx64 "\n", (int)lp->gid,
               state->ticks, commits[lp->gid], *state->sum);
}

static tw_peid rank_of(tw_lpid lp)
{
    return (tw_peid)(lp % tw_nnodes());
}

int main(int argc, char **argv)
{
    static tw_lptype plain = {on_init,   on_pre_run, on_event, NULL,
                              on_commit, on_final,   rank_of,  sizeof(struct state)};
    static tw_lptype reversible = {on_init,   on_pre_run, count_up, count_down,
                                   on_commit, on_final,   rank_of,  sizeof(struct state)};
    g_tw_ts_end = 300;
    g_tw_lookahead = 0.25;
    g_tw_mapping = ROUND_ROBIN;
    g_tw_nRNG_per_lp = STREAMS;
    tw_opt_add(options);
    tw_init(&argc, &argv);
    g_tw_nkp = LPS / tw_nnodes();
    tw_define_lps(LPS / tw_nnodes(), sizeof(struct message));
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        tw_lp_settype(id, g_tw_lp[id]->gid == 2 ? &reversible : &plain);
    g_tw_gvt_hook = on_gvt;
    tw_trigger_gvt_hook_at(100.1);
    tw_run();

    for (int index = 0; index < kept_count; index++) {
        int size;
        MPI_Type_size(kept[index], &size);
        MPI_Type_free(&kept[index]);
        if (size != index + 1)
            tw_error(TW_LOC, "MPI's memory was rolled back");
    }
    tw_end();
    return 0;
}
