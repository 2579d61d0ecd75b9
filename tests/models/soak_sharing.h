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
    WAY_ADOPT,
    WAY_BY_OWN_MEMORY,
    WAY_BY_EARLY_HEAP,
    WAY_BY_PAYLOAD,
    WAY_BY_THREAD,
    WAY_FREE_LIST,
    WAY_THREAD_LOCAL,
    WAY_RESULT_READ,
    WAY_ALARM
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

/* What an object keeps for the ways that need it. */
struct own {
    uint64_t digest;
    const uint64_t *other; /* another's digest */
    struct node *jobs;
};

/* Beside the slices, so that writes here are conflicts while those are adopted. */
static struct {
    uint64_t counter;
    double sum;
    uint64_t adopted[MAX_LPs];
} shared;

static volatile uint64_t scratch[8];
static struct list plain_list, locked_list;
static struct node *spare_jobs;
static uint64_t *cache, *table, *early;
static uint64_t visits[MAX_LPs];
static uint64_t *digests[MAX_LPs], **early_digests;
static double committed_sum;
static uint64_t committed_calls, alarms;
static __thread uint64_t on_thread;
static __thread const uint64_t *last_digest;

static inline bool shares_by(enum way way)
{
    return ways >> way & 1;
}

__attribute__((constructor)) static void allocate_early(void)
{
    early = calloc(TABLE_WORDS, sizeof *early);
    early_digests = calloc(MAX_LPs, sizeof *early_digests);
}

static inline uint64_t *create_table(uint64_t digest)
{
    uint64_t *words = malloc(TABLE_WORDS * sizeof *words);
    for (size_t index = 0; index < TABLE_WORDS; index++)
        words[index] = digest_add(digest, index);
    return words;
}

static inline void sharing_start(unsigned me, struct own *own)
{
    static const uint64_t *previous;
    uint64_t *digest = &own->digest;
    /* Only every third, so that the others still speculate. */
    if (shares_by(WAY_BY_OWN_MEMORY)) {
        own->other = me % 3 == 1 ? previous : NULL;
        previous = me + 1 < n_prc_tot ? digest : NULL;
    }
    if (shares_by(WAY_BY_EARLY_HEAP))
        early_digests[me] = digest;
    if (shares_by(WAY_BY_THREAD))
        last_digest = digest;
    if (shares_by(WAY_PUBLISHED_STATES) || shares_by(WAY_READ_NEIGHBOUR) ||
        shares_by(WAY_WRITE_NEIGHBOUR) || shares_by(WAY_CENSUS))
        digests[me] = digest;
    if (me == 0 && (shares_by(WAY_TABLE_READ) || shares_by(WAY_TABLE_WRITTEN)))
        table = create_table(0);
    if (shares_by(WAY_ADOPT))
        pagewarp_adopt(&shared.adopted[me], sizeof *shared.adopted);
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
    digest = use_list(&locked_list, digest);
    pthread_mutex_unlock(&lock);
    return digest;
}

static inline uint64_t use_scratch(uint64_t digest)
{
    for (size_t index = 0; index < 8; index++)
        scratch[index] = digest + index;
    return digest_add(digest, scratch[digest % 8]);
}

/* A job is written before the list is. */
static inline void use_free_list(struct own *own)
{
    struct node *job = own->jobs;
    if (job != NULL && own->digest % 3 != 0) {
        own->digest = digest_add(own->digest, job->value);
        own->jobs = job->next;
        job->next = spare_jobs;
        spare_jobs = job;
        return;
    }
    job = spare_jobs != NULL ? spare_jobs : calloc(1, sizeof *job);
    spare_jobs = job->next;
    *job = (struct node){own->jobs, own->digest};
    own->jobs = job;
}

/* Another object's changing memory, by each route that an address can take. */
static inline void reach(unsigned me, struct own *own)
{
    unsigned next = (me + 1) % n_prc_tot;
    if (shares_by(WAY_READ_NEIGHBOUR))
        own->digest = digest_add(own->digest, *digests[next]);
    if (shares_by(WAY_WRITE_NEIGHBOUR))
        *digests[next] += own->digest;
    if (shares_by(WAY_BY_EARLY_HEAP))
        own->digest = digest_add(own->digest, *early_digests[next]);
    if (shares_by(WAY_BY_THREAD))
        own->digest = digest_add(own->digest, *last_digest);
    if (own->other != NULL)
        own->digest = digest_add(own->digest, *own->other);
    if (shares_by(WAY_RESULT_READ))
        own->digest = digest_add_real(own->digest, committed_sum);
}

/* The receiver of an address mostly ignores it. */
static inline void take_address(const uint64_t *other, double chance, struct own *own)
{
    if (Random() < chance)
        own->digest = digest_add(own->digest, *other);
    if (Random() < chance)
        own->other = own->other == NULL ? other : NULL;
}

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
        digest = digest_add(digest, ++early[digest % TABLE_WORDS]);
    if (shares_by(WAY_THREAD_LOCAL))
        digest = digest_add(digest, ++on_thread);
    if (shares_by(WAY_CACHE) && cache == NULL)
        cache = create_table(digest);
    if (shares_by(WAY_TABLE_WRITTEN))
        table[digest % TABLE_WORDS] += 1 + me;
    return shares_by(WAY_LIST) ? use_list(&plain_list, digest) : digest;
}

static void add_to_committed_sum(const void *value)
{
    committed_sum += *(const double *)value;
    if (shares_by(WAY_ALARM) && ++committed_calls % 997 == 0)
        alarms++;
}

/* For each hop. The chances are those of writing shared memory, and of reaching into an object. */
static inline void share(unsigned me, double now, double chance, double reach_chance,
                         struct own *own)
{
    uint64_t *digest = &own->digest;
    *digest = digest_add(*digest, shared.counter);
    if (table != NULL)
        *digest = digest_add(*digest, table[*digest % TABLE_WORDS]);
    if (cache != NULL)
        *digest = digest_add(*digest, cache[*digest % TABLE_WORDS]);
    if (shares_by(WAY_ADOPT))
        *digest = shared.adopted[me] = digest_add(shared.adopted[me], *digest);
    if (shares_by(WAY_AT_COMMIT) || shares_by(WAY_RESULT_READ) || shares_by(WAY_ALARM))
        pagewarp_at_commit(add_to_committed_sum, &(double){sqrt((double)*digest)}, sizeof(double));
    *digest = digest_add(*digest, alarms);
    if (Random() < reach_chance)
        reach(me, own);
    if (shares_by(WAY_FREE_LIST) && Random() < chance)
        use_free_list(own);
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
    printf("shared: %" PRIu64 " %a %a %016" PRIx64 "\n", shared.counter, shared.sum, committed_sum,
           digest_bytes(0, (unsigned char *)shared.adopted, n_prc_tot * sizeof *shared.adopted));
}
