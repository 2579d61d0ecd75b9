/* The soak model's ways of sharing memory. Whatever an event sees there goes into its digest. */
#pragma once

#include "soak_memory.h"

#include <inttypes.h>
#include <math.h>
#include <pagewarp.h>
#include <pthread.h>

/* The parameter `ways` has a bit for each. */
enum way {
    WAY_PUBLISHED_STATES,
    WAY_COUNTER,
    WAY_SUM,
    WAY_ARRAY,
    WAY_SCRATCH,
    WAY_LIST,
    WAY_LOCKED_LIST,
    WAY_EARLY_HEAP,
    WAY_CACHE,
    WAY_TABLE_READ,
    WAY_TABLE_WRITTEN,
    WAY_READ_NEIGHBOUR,
    WAY_WRITE_NEIGHBOUR,
    WAY_CENSUS,
    WAY_PARCEL,
    WAY_AT_COMMIT,
    WAY_ADOPT
};

enum { TABLE_WORDS = 64, MOST_NODES = 20 };

struct node {
    struct node *next;
    uint64_t value;
};

struct list {
    size_t count;
    struct node *first;
};

static unsigned ways;

/* On one page, so that what pagewarp_at_commit keeps open turns the other writes into breaches. */
static _Alignas(512) struct {
    uint64_t counter;
    double sum;
    double committed_sum;
    volatile uint64_t scratch[8];
    struct list list, locked_list;
    uint64_t *cache, *table, *early;
} shared;

static uint64_t visits[MAX_LPs], adopted[MAX_LPs];
static uint64_t *digests[MAX_LPs];

static inline bool shares_by(enum way way)
{
    return ways >> way & 1;
}

__attribute__((constructor)) static void allocate_early(void)
{
    shared.early = calloc(TABLE_WORDS, sizeof *shared.early);
}

static inline uint64_t *create_table(uint64_t digest)
{
    uint64_t *table = malloc(TABLE_WORDS * sizeof *table);
    for (size_t index = 0; index < TABLE_WORDS; index++)
        table[index] = digest_add(digest, index);
    return table;
}

static inline void sharing_start(unsigned me, uint64_t *digest)
{
    if (shares_by(WAY_PUBLISHED_STATES) || shares_by(WAY_READ_NEIGHBOUR) ||
        shares_by(WAY_WRITE_NEIGHBOUR) || shares_by(WAY_CENSUS))
        digests[me] = digest;
    if (me == 0 && (shares_by(WAY_TABLE_READ) || shares_by(WAY_TABLE_WRITTEN)))
        shared.table = create_table(0);
    if (shares_by(WAY_ADOPT))
        pagewarp_adopt(&adopted[me], sizeof *adopted);
}

/* Nodes are freed by other objects than those that allocated them. */
static inline uint64_t use_list(struct list *list, uint64_t digest)
{
    bool grows = list->count == 0 || (list->count < MOST_NODES && digest % 2 == 0);
    *(volatile size_t *)&list->count += grows ? 1 : SIZE_MAX;
    struct node *node = *(struct node *volatile *)&list->first;
    if (grows) {
        list->first = malloc(sizeof *node);
        *list->first = (struct node){node, digest};
        return digest;
    }
    list->first = node->next;
    digest = digest_add(digest, node->value);
    free(node);
    return digest;
}

static inline uint64_t use_locked_list(uint64_t digest)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    digest = use_list(&shared.locked_list, digest);
    pthread_mutex_unlock(&lock);
    return digest;
}

static inline uint64_t use_scratch(uint64_t digest)
{
    for (size_t index = 0; index < 8; index++)
        shared.scratch[index] = digest + index;
    return digest_add(digest, shared.scratch[digest % 8]);
}

/* The ways that are exact however seldom they happen. */
static inline uint64_t share_now_and_then(unsigned me, double now, uint64_t digest)
{
    if (shares_by(WAY_COUNTER))
        shared.counter++;
    if (shares_by(WAY_SUM))
        digest = digest_add_real(digest, shared.sum += sqrt(now));
    if (shares_by(WAY_ARRAY))
        digest = digest_add(digest, ++visits[me]);
    if (shares_by(WAY_SCRATCH))
        digest = use_scratch(digest);
    if (shares_by(WAY_LOCKED_LIST))
        digest = use_locked_list(digest);
    if (shares_by(WAY_EARLY_HEAP))
        digest = digest_add(digest, ++shared.early[digest % TABLE_WORDS]);
    if (shares_by(WAY_CACHE) && shared.cache == NULL)
        shared.cache = create_table(digest);
    if (shares_by(WAY_TABLE_WRITTEN))
        shared.table[digest % TABLE_WORDS] += 1 + me;
    return shares_by(WAY_LIST) ? use_list(&shared.list, digest) : digest;
}

static void add_to_committed_sum(const void *value)
{
    shared.committed_sum += *(const double *)value;
}

/* For each hop. Audits are sure to see a use of the neighbour only if it is frequent. */
static inline void share(unsigned me, double now, double chance, uint64_t *digest)
{
    *digest = digest_add(*digest, shared.counter);
    if (shared.table != NULL)
        *digest = digest_add(*digest, shared.table[*digest % TABLE_WORDS]);
    if (shared.cache != NULL)
        *digest = digest_add(*digest, shared.cache[*digest % TABLE_WORDS]);
    if (shares_by(WAY_READ_NEIGHBOUR) && Random() < 0.25)
        *digest = digest_add(*digest, *digests[(me + 1) % n_prc_tot]);
    if (shares_by(WAY_WRITE_NEIGHBOUR) && Random() < 0.25)
        *digests[(me + 1) % n_prc_tot] += *digest;
    if (shares_by(WAY_ADOPT))
        *digest = adopted[me] = digest_add(adopted[me], *digest);
    if (shares_by(WAY_AT_COMMIT))
        pagewarp_at_commit(add_to_committed_sum, &(double){sqrt((double)*digest)}, sizeof(double));
    if (Random() < chance)
        *digest = share_now_and_then(me, now, *digest);
}

static inline uint64_t take_census(uint64_t digest)
{
    for (unsigned object = 0; object < n_prc_tot; object++)
        digest = digest_add(digest, *digests[object]);
    return digest;
}

static inline void print_shared(void)
{
    printf("shared: %" PRIu64 " %a %a %016" PRIx64 "\n", shared.counter, shared.sum,
           shared.committed_sum,
           digest_bytes(0, (unsigned char *)adopted, n_prc_tot * sizeof *adopted));
}
