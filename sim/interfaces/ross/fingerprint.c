#include "sim/interfaces/ross/fingerprint.h"

#include "base/message.h"
#include "sim/engine/random.h"
#include "sim/interfaces/ross/lp_types.h"

#include <inttypes.h>
#include <string.h>

enum { EVENTS, DIGEST, RANKS, SUMS };

static uint64_t sums[SUMS];
static struct lp_types types;

static uint64_t bits_of(tw_stime time)
{
    double number = TW_STIME_DBL(time);
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

/* A message is left out: its padding and what reverse handlers keep there differ between runs. */
void fingerprint_add(const tw_event *event)
{
    uint64_t digest = random_scramble(bits_of(event->recv_ts)) + event->dest_lp->gid;
    sums[DIGEST] += random_scramble(random_scramble(digest) + bits_of(event->send_ts));
    sums[EVENTS]++;
}

static void on_commit(void *state, tw_bf *bits, void *message, tw_lp *lp)
{
    fingerprint_add((const tw_event *)message - 1);
    if (model_type_of(lp)->commit != NULL)
        model_type_of(lp)->commit(state, bits, message, lp);
}

void fingerprint_watch(tw_lp *lp)
{
    lp_types_replace(&types, lp)->commit = on_commit;
}

void fingerprint_report(bool has_added)
{
    uint64_t all[SUMS];
    sums[RANKS] = has_added;
    if (MPI_Reduce(sums, all, SUMS, MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_ROSS) != MPI_SUCCESS)
        message_fatal("the ranks' fingerprints cannot be added up");
    (void)fflush(stdout);
    if (g_tw_mynode == 0 && all[RANKS] == tw_nnodes())
        message_info("committed %" PRIu64 " events with the fingerprint %016" PRIx64, all[EVENTS],
                     all[DIGEST]);
}
