/* The model of journal.c. Each object keeps a list, and the words of its first argument choose what
 * else its events do. */
#pragma once

#include "pagewarp.h"
#include "sim/engine/random.h"

#include <dlfcn.h>
#include <fenv.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { OBJECTS = 5, SLICE_WORDS = 700, CACHE_WORDS = 64, WIDE_WORDS = 1 << 16 };
enum kind {
    ORDINARY,
    CRASH,
    ABORT,
    READS_THREAD_LOCAL,
    SIGNALLED,
    READS_NEIGHBOUR,
    WRITES_NEIGHBOUR
};

struct event {
    uint64_t number;
    unsigned object;
    enum kind kind;
    uint64_t value;
    struct state *neighbour; /* as in a payload */
};

struct node {
    struct node *next;
    uint64_t value;
    char filler[];
};

struct state {
    struct node *list;
    uint64_t *slice;
    uint64_t pokes;
};

static struct {
    bool globals, early_heap, adopt, cache, chain, neighbours, at_commit, file, scratch, notes;
    bool rate, clash, packed, wide;
} does;

/* Not static, so that the compiler keeps them and their names. */
struct {
    uint16_t events;
    uint16_t ticks; /* raised between events, in the same word */
    double sum;
} counts;
uint64_t *early_heap;
uint64_t *wide_array;
uint64_t *cache;
struct __attribute__((packed)) packed {
    char tag[3];
    uint64_t *count;
} * packed;
struct node *chain;
struct node *notes; /* one from each object's set-up */
struct state *registry[OBJECTS];
struct state *current_state;
double committed_sum;
double rate = 0.1;
static __thread uint64_t not_rolled_back;

/* Every writer assigns one of three rates, which differ in every byte. */
#define SLOW_RATE 0.1
#define FAST_RATE (1e5 / 3)
#define TUNED_RATE (-1e-9 / 7)

static void set_rate(double value)
{
    if (rate != SLOW_RATE && rate != FAST_RATE && rate != TUNED_RATE)
        _exit(EXIT_FAILURE);
    rate = value;
}

static void on_signal(int number)
{
    counts.ticks += number == SIGUSR1;
    if (does.rate)
        set_rate(TUNED_RATE);
}

/* The C library's own tgkill. The preloaded one would make the event wait for its turn. */
static int (*signal_from_outside)(pid_t process, pid_t thread, int number);

static void choose(const char *words)
{
    signal_from_outside = dlsym(dlopen("libc.so.6", RTLD_NOW), "tgkill");
    does.globals = strstr(words, "globals") != NULL;
    does.adopt = strstr(words, "adopt") != NULL;
    does.early_heap = strstr(words, "early-heap") != NULL || does.adopt;
    does.cache = strstr(words, "cache") != NULL;
    does.chain = strstr(words, "chain") != NULL;
    does.neighbours = strstr(words, "neighbours") != NULL;
    does.at_commit = strstr(words, "at-commit") != NULL;
    does.file = strstr(words, "file") != NULL;
    does.scratch = strstr(words, "scratch") != NULL;
    does.notes = strstr(words, "notes") != NULL;
    does.rate = strstr(words, "rate") != NULL;
    does.clash = strstr(words, "clash") != NULL;
    does.packed = strstr(words, "packed") != NULL;
    does.wide = strstr(words, "wide") != NULL;
    wide_array = calloc(WIDE_WORDS, sizeof *wide_array);
    packed = calloc(1, sizeof *packed);
    early_heap = calloc((size_t)OBJECTS * SLICE_WORDS, sizeof *early_heap);
    (void)signal(SIGUSR1, on_signal);
    (void)fesetround(FE_UPWARD);
}

static void push_or_pop(struct node **list, uint64_t value)
{
    struct node *head = *list;
    if (head != NULL && value % 3 == 0) {
        *list = head->next;
        free(head);
    } else {
        *list = calloc(1, sizeof *head + value % 3000);
        **list = (struct node){head, value};
    }
}

static struct state *make_state(unsigned object)
{
    struct state *state = calloc(1, sizeof *state);
    state->slice = early_heap + (size_t)object * SLICE_WORDS;
    if (does.adopt)
        pagewarp_adopt(state->slice, SLICE_WORDS * sizeof *state->slice);
    if (does.notes)
        push_or_pop(&notes, 3 * object + 1);
    if (does.neighbours)
        registry[object] = state;
    return state;
}

static void add_to_sum(const void *data)
{
    committed_sum = committed_sum / 3 + *(const double *)data;
}

static uint64_t use_cache(uint64_t value)
{
    if (cache == NULL)
        cache = calloc(CACHE_WORDS, sizeof *cache);
    if (cache[value % CACHE_WORDS] == 0)
        cache[value % CACHE_WORDS] = value;
    return cache[value % CACHE_WORDS];
}

static void append_to_file(uint64_t value)
{
    FILE *file = fopen(getenv("LOG"), "a");
    (void)fprintf(file, "filed %" PRIx64 "\n", value);
    (void)fclose(file);
}

/* What an event reads of shared memory goes into its state, so a wrong replay shows. */
static uint64_t share(struct state *state, uint64_t value)
{
    if (does.globals && value % 2 == 0)
        counts.sum = counts.sum / 7 + ++counts.events;
    if (does.globals)
        value += (uint64_t)(counts.sum * 1e9);
    if (does.early_heap)
        value = state->slice[value % SLICE_WORDS] += value;
    if (does.wide)
        value = wide_array[value % WIDE_WORDS] += value + wide_array[value / 7 % WIDE_WORDS];
    if (does.cache && value % 16 == 0)
        value += use_cache(value / 16);
    if (does.packed && packed->count == NULL)
        packed->count = calloc(1, sizeof *packed->count);
    if (does.packed)
        value += ++*packed->count;
    if (does.chain && value % 8 == 0)
        push_or_pop(&chain, value);
    if (does.chain && chain != NULL)
        value += chain->value;
    if (does.neighbours)
        value += registry[value % OBJECTS]->pokes++;
    if (does.notes && value % 32 == 0)
        value += notes->next->value++;
    if (does.at_commit)
        pagewarp_at_commit(add_to_sum, &(double){(double)value}, sizeof(double));
    if (does.file && value % 64 == 0)
        append_to_file(value);
    if (does.rate && value % 4 == 0)
        set_rate(value % 8 == 0 ? SLOW_RATE : FAST_RATE);
    if (does.clash)
        committed_sum += 1e18;
    if (does.scratch)
        current_state = state;
    return value;
}

static uint64_t handle(struct state *state, struct event *event)
{
    uint64_t value = random_scramble(event->value + (state->list != NULL ? state->list->value : 0));
    event->value = 0;
    value = share(state, value + state->pokes);
    push_or_pop(&state->list, value);
    printf("%" PRIx64 " %a\n", value, (double)value / 3);
    if (event->kind == CRASH)
        *(volatile int *)event->neighbour = 1;
    if (event->kind == ABORT)
        abort();
    if (event->kind == SIGNALLED)
        (void)signal_from_outside(getpid(), gettid(), SIGUSR1);
    if (event->kind == READS_NEIGHBOUR)
        state->pokes += event->neighbour->pokes;
    if (event->kind == WRITES_NEIGHBOUR)
        event->neighbour->pokes++;
    return event->kind == READS_THREAD_LOCAL ? not_rolled_back++ : value;
}

static void show(const struct state *state)
{
    for (const struct node *node = state->list; node != NULL; node = node->next)
        printf("kept %" PRIx64 "\n", node->value);
    printf("%" PRIu64 " pokes; %d events, %d ticks, sums %a %a\n", state->pokes, counts.events,
           counts.ticks, counts.sum, committed_sum);
}
