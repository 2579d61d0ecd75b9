/* A model with a right reverse handler, which leaves every kind of harmless difference. Each word
 * that it is given adds a fault. */
#include "tests/ross/programs/reversal.h"

#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PORTS = 3, SLOTS = 256, SQUARES = 16, POPPED = 1 << 0, STACKED = 1 << 3 };
enum kind { ARRIVAL, DEPARTURE };

struct token {
    enum kind kind;
    int value;
    int draws; /* this and the rest are for the reverse handler */
    int hops;
    int saved_value, saved_weight;
    double saved_time;
    struct port *saved_ports;
};

struct job {
    struct job *next;
    int value;
    int *weight;
};

struct port {
    char name;
    long sent;
};

struct station {
    int events;
    bool is_busy;
    double last_time;
    double total_time;
    double longest;
    struct job *jobs;
    struct port *ports;
    int *squares; /* made and filled on first use */
    int stack[SLOTS];
    unsigned depth;
};

/* Not static, so that the compiler keeps them and their names. */
struct {
    long arrivals, departures;
} totals;
int scratch;
int *table; /* a cache that all objects share */
double first_station_time;

static void pass_on(struct lp *lp, enum kind kind, int value)
{
    uint64_t number = draw(&lp->streams[0]);
    struct token *token = send(lp, number % OBJECTS, 0.5 + (double)(number % 1000) / 997);
    token->kind = kind;
    token->value = value % 1000;
    token->hops = 0;
}

static void init(void *block, struct lp *lp)
{
    ((struct station *)block)->ports = calloc(PORTS, sizeof(struct port));
    pass_on(lp, ARRIVAL, (int)lp->number);
    pass_on(lp, DEPARTURE, (int)lp->number);
}

static void push_job(struct station *station, int value, int weight)
{
    /* In the other order than they are freed in, so that the copies get other addresses. */
    int *place = malloc(sizeof(struct job));
    struct job *job = malloc(sizeof *job);
    *place = weight;
    *job = (struct job){station->jobs, value, place};
    station->jobs = job;
}

static void pop_job(struct station *station)
{
    struct job *job = station->jobs;
    station->jobs = job->next;
    free(job->weight);
    free(job);
}

static int square_of(int **squares, int value)
{
    if (*squares == NULL)
        *squares = calloc(SQUARES, sizeof **squares);
    if ((*squares)[value] == 0)
        (*squares)[value] = value * value + 1;
    return (*squares)[value];
}

static void depart(struct station *station, uint32_t *bits, struct token *token)
{
    totals.departures++;
    station->is_busy = station->is_busy && !does("flag");
    token->saved_ports = station->ports;
    if (does("dangling")) {
        free(station->ports);
        station->ports = NULL;
    }
    if (station->jobs == NULL)
        return;
    *bits |= POPPED;
    token->saved_value = station->jobs->value;
    token->saved_weight = *station->jobs->weight;
    pop_job(station);
}

static void arrive(struct station *station, uint32_t *bits, struct token *token, struct lp *lp)
{
    totals.arrivals++;
    if (does("flag") && !station->is_busy)
        station->is_busy = true;
    if (!does("dangling"))
        station->ports[token->value % PORTS].sent++;
    push_job(station, token->value, (int)(draw(&lp->streams[1]) % 100) + 1);
    if (station->depth < SLOTS - 2) {
        *bits |= STACKED;
        station->stack[station->depth++] = token->value + 1;
    }
    token->draws = does("stale") ? token->draws + 1 : 1;
}

static void on_token(void *block, uint32_t *bits, void *message, struct lp *lp)
{
    struct station *station = block;
    struct token *token = message;
    scratch = token->value;
    station->events++;
    token->saved_time = station->last_time;
    double gap = lp->now - station->last_time;
    station->last_time = lp->now;
    station->total_time += 1e6 * gap;
    station->longest = gap > station->longest ? gap : station->longest;
    if (does("own-global") && lp->number == 0)
        first_station_time = lp->now;
    if (does("normal"))
        lp->streams[1].spare++;
    if (does("file") && token->value % 8 == 0)
        (void)close(open("/dev/null", O_WRONLY));
    int value = scratch + square_of(does("shared") ? &table : &station->squares, scratch % SQUARES);
    if (token->kind == ARRIVAL)
        arrive(station, bits, token, lp);
    else
        depart(station, bits, token);
    printf("%d\n", value);
    if (does("hops") && token->hops++ > 0)
        send(lp, 0, 1);
    pass_on(lp, station->events % 5 < 3 ? ARRIVAL : DEPARTURE, value + station->events);
}

static void reverse_arrival(struct station *station, uint32_t bits, struct token *token,
                            struct lp *lp)
{
    totals.arrivals -= !does("global");
    if (!does("heap") && !does("dangling"))
        station->ports[token->value % PORTS].sent--;
    pop_job(station);
    station->depth -= (bits & STACKED) != 0;
    for (; token->draws > 0 && !does("draws"); token->draws--)
        undraw(&lp->streams[1]);
}

// NOLINTNEXTLINE(readability-non-const-parameter): a handler's signature
static void on_reverse(void *block, uint32_t *bits, void *message, struct lp *lp)
{
    struct station *station = block;
    struct token *token = message;
    undraw(&lp->streams[0]);
    if (token->kind == ARRIVAL)
        reverse_arrival(station, *bits, token, lp);
    else
        totals.departures--;
    if (token->kind == DEPARTURE)
        station->ports = token->saved_ports;
    if (*bits & POPPED)
        push_job(station, token->saved_value, does("node") ? 0 : token->saved_weight);
    if (does("crash") && token->kind == DEPARTURE)
        abort();
    station->total_time -= 1e6 * (lp->now - token->saved_time);
    if (!does("time"))
        station->last_time = token->saved_time;
    station->events -= does("count") ? 2 : 1;
}

static uint64_t digest(const void *block)
{
    const struct station *station = block;
    uint64_t sum = (uint64_t)(station->total_time + station->longest * 1e6) + station->depth;
    for (const struct job *job = station->jobs; job != NULL; job = job->next)
        sum = sum * 31 + (uint64_t)(job->value + *job->weight);
    return sum * 31 + (uint64_t)(station->events + totals.arrivals * 1000 + totals.departures);
}

const struct model plain_model = {sizeof(struct station), init, on_token, on_reverse, digest};
