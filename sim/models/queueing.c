/* Closed queueing networks in which every customer is a process: ParaSol's CQN and TORUS.
 *
 * Each object holds one row of first-come-first-served facilities. In CQN a customer passes through
 * the whole row, and a switch then sends it to the start of a random row. In TORUS it moves to one
 * of its facility's four neighbours. A customer is one mobile process for its whole life. */
#include "allocate.h"
#include "work.h"

#include <ROOT-Sim.h>
#include <pagewarp-process.h>

#include <argp.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MEAN_SERVICE 10.0
#define WARM_UP_SHARE 0.1

enum { STACK_BYTES = 8 * 1024 };

static struct {
    bool torus;
    unsigned facilities;
    unsigned density;
    double factor;
    double bias;
    double duration;
    double work;
} options = {.facilities = 8, .density = 4, .bias = 0.01, .duration = 10000};

struct waiter {
    struct waiter *next;
    pagewarp_process process;
};

struct facility {
    bool busy;
    struct waiter *first;
    struct waiter *last;
};

struct row {
    unsigned long served;
    double time_spent;
    uint64_t work_done;
    bool reported;
    struct facility facilities[];
};

struct place {
    unsigned row;
    unsigned column;
};

static void acquire(struct facility *facility)
{
    if (facility->busy) {
        struct waiter *waiter = allocate(sizeof *waiter);
        *waiter = (struct waiter){NULL, pagewarp_process_self()};
        *(facility->first != NULL ? &facility->last->next : &facility->first) = waiter;
        facility->last = waiter;
        pagewarp_process_suspend();
    }
    facility->busy = true;
}

/* The facility stays busy if it passes to a waiter. */
static void release(struct facility *facility)
{
    struct waiter *waiter = facility->first;
    if (waiter == NULL) {
        facility->busy = false;
        return;
    }
    facility->first = waiter->next;
    pagewarp_process_resume(waiter->process);
    free(waiter);
}

static double service_time(unsigned row)
{
    return options.bias * MEAN_SERVICE +
           Expent((1 - options.bias) * (MEAN_SERVICE + options.factor * row));
}

static struct place next_place(struct place at)
{
    unsigned rows = n_prc_tot, columns = options.facilities;
    if (!options.torus)
        return at.column + 1 < columns ? (struct place){at.row, at.column + 1}
                                       : (struct place){(unsigned)(Random() * rows), 0};
    switch ((int)(Random() * 4)) {
    case 0:
        return (struct place){at.row, (at.column + 1) % columns};
    case 1:
        return (struct place){at.row, (at.column + columns - 1) % columns};
    case 2:
        return (struct place){(at.row + 1) % rows, at.column};
    default:
        return (struct place){(at.row + rows - 1) % rows, at.column};
    }
}

static void visit(struct place at)
{
    struct row *row = pagewarp_process_state();
    double arrived = pagewarp_process_now();
    acquire(&row->facilities[at.column]);
    pagewarp_process_hold(service_time(at.row));
    row->work_done = work_for(options.work, row->work_done + 1);
    release(&row->facilities[at.column]);
    row->served++;
    row->time_spent += pagewarp_process_now() - arrived;
}

static void customer(void *first_facility)
{
    const struct row *home = pagewarp_process_state();
    struct place at = {current_lp,
                       (unsigned)((struct facility *)first_facility - home->facilities)};
    for (;;) {
        visit(at);
        at = next_place(at);
        if (at.row != current_lp)
            pagewarp_process_move(at.row, 0);
    }
}

static void reporter(void *argument)
{
    struct row *row = argument;
    double measured = (1 - WARM_UP_SHARE) * options.duration;
    pagewarp_process_hold(options.duration - measured);
    unsigned long served = row->served;
    double time_spent = row->time_spent;

    pagewarp_process_hold(measured);
    served = row->served - served;
    printf("row %u: throughput %.6f for each facility, response time %.4f\n", current_lp,
           (double)served / measured / options.facilities,
           served == 0 ? 0 : (row->time_spent - time_spent) / (double)served);
    row->reported = true;
}

static void set_up(void)
{
    size_t size = sizeof(struct row) + options.facilities * sizeof(struct facility);
    struct row *row = memset(allocate(size), 0, size);
    SetState(row);
    pagewarp_process_start(reporter, row, 0);
    for (unsigned column = 0; column < options.facilities; column++)
        for (unsigned count = 0; count < options.density; count++)
            pagewarp_process_start_mobile(customer, &row->facilities[column], STACK_BYTES);
}

void ProcessEvent(unsigned me, simtime_t now, unsigned type, const void *content, unsigned size,
                  struct row *row)
{
    (void)me, (void)now, (void)content, (void)size, (void)row;
    if (type == INIT)
        set_up();
}

bool OnGVT(unsigned me, const struct row *row)
{
    (void)me;
    return row->reported;
}

enum { NETWORK = 0x100, FACILITIES, DENSITY, FACTOR, BIAS, DURATION, WORK };

struct argp_option model_options[] = {
    {"network", NETWORK, "KIND", 0, "cqn (default) or torus", 0},
    {"facilities", FACILITIES, "N", 0, "Facilities in each row (8)", 0},
    {"density", DENSITY, "N", 0, "Customers for each facility (4)", 0},
    {"factor", FACTOR, "TIME", 0, "Growth of the mean service time from row to row (0)", 0},
    {"bias", BIAS, "SHARE", 0, "Constant share of the service time (0.01)", 0},
    {"duration", DURATION, "TIME", 0, "When the rows report (10000)", 0},
    {"work", WORK, "N", 0, "Computation in each service, in rough microseconds (0)", 0},
    {0}};

static double number_in(struct argp_state *state, const char *option, const char *text, double low,
                        double high)
{
    char *end;
    double value = strtod(text, &end);
    if (end == text || *end != '\0' || !(value >= low && value <= high))
        argp_error(state, "--%s accepts a number from %g to %g, not \"%s\"", option, low, high,
                   text);
    return value;
}

static unsigned count_in(struct argp_state *state, const char *option, const char *text)
{
    double value = number_in(state, option, text, 1, 100000);
    if (value != floor(value))
        argp_error(state, "--%s accepts a whole number, not \"%s\"", option, text);
    return (unsigned)value;
}

error_t model_parse_opt(int key, char *text, struct argp_state *state)
{
    switch (key) {
    case NETWORK:
        options.torus = strcmp(text, "torus") == 0;
        if (!options.torus && strcmp(text, "cqn") != 0)
            argp_error(state, "--network accepts cqn or torus, not \"%s\"", text);
        return 0;
    case FACILITIES:
        options.facilities = count_in(state, "facilities", text);
        return 0;
    case DENSITY:
        options.density = count_in(state, "density", text);
        return 0;
    case FACTOR:
        options.factor = number_in(state, "factor", text, 0, 1e9);
        return 0;
    case BIAS:
        options.bias = number_in(state, "bias", text, 0, 0.99);
        return 0;
    case DURATION:
        options.duration = number_in(state, "duration", text, 1, 1e15);
        return 0;
    case WORK:
        options.work = number_in(state, "work", text, 0, 1e9);
        return 0;
    default:
        return ARGP_ERR_UNKNOWN;
    }
}
