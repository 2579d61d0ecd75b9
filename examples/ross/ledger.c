/* A ROSS model with a growing linked state and no reverse handler.
 *
 * Each LP keeps a table, of which a few pages are hot, and a ledger: a list that gains an entry at
 * most events and loses one at the others. Tokens wander among the LPs.
 *     mpicc -O2 ledger.c $(pkg-config --cflags --libs pagewarp-ross) -o ledger
 * With -DLEDGER_BY_HAND it has the reverse and commit handlers that plain ROSS needs. */
#include <ross.h>

#include <inttypes.h>
#include <stdbool.h>

enum { PAGE_BYTES = 4096, PAGE_WORDS = PAGE_BYTES / sizeof(uint64_t) };

static unsigned total_lps = 16;
static unsigned tokens = 4;
static unsigned table_kib = 1024;
static unsigned hot_pages = 8;
static unsigned work = 0;
static double remote = 0.25;
static const double lookahead = 0.01;

static const tw_optdef options[] = {
    TWOPT_GROUP("Ledger"),
    TWOPT_UINT("lps", total_lps, "LPs over all ranks"),
    TWOPT_UINT("tokens", tokens, "tokens that each LP starts with"),
    TWOPT_UINT("table", table_kib, "KiB in each LP's table"),
    TWOPT_UINT("hot", hot_pages, "pages of the table that each event writes"),
    TWOPT_UINT("work", work, "rounds of arithmetic in each event"),
    TWOPT_DOUBLE("remote", remote, "share of tokens that go on to a random LP"),
    TWOPT_END()};

struct entry {
    struct entry *next;
    uint64_t value;
};

struct state {
    uint64_t *table;
    struct entry *ledger;
    uint64_t events;
};

struct token {
    uint64_t value;
#ifdef LEDGER_BY_HAND
    uint64_t mixed;
    struct entry *removed;
#endif
};

/* Of this rank: events, entries, digest. */
static uint64_t totals[3];

static uint64_t mix(uint64_t value)
{
    value *= 0x9E3779B97F4A7C15U;
    return value ^ value >> 29;
}

static void *need(void *memory)
{
    if (memory == NULL)
        tw_error(TW_LOC, "out of memory");
    return memory;
}

static size_t table_words(void)
{
    return (size_t)table_kib * 1024 / sizeof(uint64_t);
}

static void flip_hot_words(struct state *state, uint64_t value)
{
    for (size_t page = 0; page < hot_pages; page++)
        state->table[page * PAGE_WORDS + (value >> page % 32) % PAGE_WORDS] ^= value;
}

static void pass_on(uint64_t value, tw_lp *lp)
{
    double draw = tw_rand_unif(lp->rng);
    tw_lpid receiver = draw < remote ? (tw_lpid)(draw / remote * total_lps) % total_lps : lp->gid;
    tw_event *event = tw_event_new(receiver, lookahead + tw_rand_exponential(lp->rng, 1), lp);
    ((struct token *)tw_event_data(event))->value = value;
    tw_event_send(event);
}

static void on_init(void *block, tw_lp *lp)
{
    struct state *state = block;
    state->table = need(aligned_alloc(PAGE_BYTES, table_words() * sizeof(uint64_t)));
    for (size_t word = 0; word < table_words(); word++)
        state->table[word] = mix(word + lp->gid);
    for (unsigned token = 0; token < tokens; token++)
        pass_on(mix(lp->gid * tokens + token + 1), lp);
}

static bool removes(const struct state *state, uint64_t value)
{
    return value % 4 == 0 && state->ledger != NULL;
}

static void on_token(void *block, tw_bf *bits, void *message, tw_lp *lp)
{
    struct state *state = block;
    struct token *token = message;
    uint64_t value = token->value + (state->ledger != NULL ? state->ledger->value : 0);
    for (unsigned round = 0; round <= work; round++)
        value = mix(value + 1);
    flip_hot_words(state, value);
    state->events++;

    struct entry *entry = state->ledger;
    bits->c0 = removes(state, value);
    if (bits->c0) {
        state->ledger = entry->next;
#ifdef LEDGER_BY_HAND
        token->removed = entry;
#else
        free(entry);
#endif
    } else {
        state->ledger = need(malloc(sizeof *entry));
        *state->ledger = (struct entry){entry, value};
    }
#ifdef LEDGER_BY_HAND
    token->mixed = value;
#endif
    pass_on(value, lp);
}

#ifdef LEDGER_BY_HAND
static void on_reverse(void *block, tw_bf *bits, void *message, tw_lp *lp)
{
    struct state *state = block;
    const struct token *token = message;
    tw_rand_reverse_unif(lp->rng);
    tw_rand_reverse_unif(lp->rng);
    struct entry *newest = state->ledger;
    state->ledger = bits->c0 ? token->removed : newest->next;
    if (!bits->c0)
        free(newest);
    state->events--;
    flip_hot_words(state, token->mixed);
}

static void on_commit(void *block, tw_bf *bits, void *message, tw_lp *lp)
{
    (void)block, (void)lp;
    if (bits->c0)
        free(((struct token *)message)->removed);
}
#endif

static void on_final(void *block, tw_lp *lp)
{
    const struct state *state = block;
    uint64_t digest = lp->gid + (uint64_t)tw_rand_integer(lp->rng, 0, 1 << 30);
    for (size_t word = 0; word < table_words(); word++)
        digest = mix(digest + state->table[word]);
    for (const struct entry *entry = state->ledger; entry != NULL; entry = entry->next) {
        digest = mix(digest + entry->value);
        totals[1]++;
    }
    totals[0] += state->events;
    totals[2] += digest;
}

static tw_peid rank_of(tw_lpid lp)
{
    return (tw_peid)(lp / g_tw_nlp);
}

static tw_lptype type = {
    .init = on_init,
    .event = on_token,
#ifdef LEDGER_BY_HAND
    .revent = on_reverse,
    .commit = on_commit,
#endif
    .final = on_final,
    .map = rank_of,
    .state_sz = sizeof(struct state),
};

int main(int argc, char **argv)
{
    g_tw_ts_end = 1000;
    g_tw_lookahead = lookahead;
    tw_opt_add(options);
    tw_init(&argc, &argv);
    if (total_lps == 0 || total_lps % tw_nnodes() != 0)
        tw_error(TW_LOC, "--lps must be a multiple of the number of ranks");
    if (table_kib == 0 || table_kib % 4 != 0 || hot_pages > table_kib / 4)
        tw_error(TW_LOC, "--table must be whole pages of 4 KiB, and hold the --hot ones");

    g_tw_events_per_pe = total_lps * tokens + 65536;
    tw_define_lps(total_lps / tw_nnodes(), sizeof(struct token));
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        tw_lp_settype(id, &type);
    tw_run();

    uint64_t sums[3];
    MPI_Reduce(totals, sums, 3, MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_ROSS);
    if (tw_ismaster())
        printf("result: %" PRIu64 " events, %" PRIu64 " entries, digest %016" PRIx64 "\n", sums[0],
               sums[1], sums[2]);
    tw_end();
    return 0;
}
