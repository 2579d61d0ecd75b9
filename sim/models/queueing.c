/* Closed queueing networks in which every customer is a process: ParaSol's CQN and TORUS.
 *
 * Each object holds one row of first-come-first-served facilities. In CQN a customer passes through
 * the whole row, and a switch then sends it to the start of a random row. In TORUS it moves to one
 * of its facility's four neighbours. A customer that leaves the object travels as an event. */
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

enum { ARRIVAL = 1, STACK_BYTES = 8 * 1024 };

static struct {
    bool torus;
    unsigned facilities;
    unsigned density;
    double factor;
    double bias;
    double duration;
} options = {.facilities = 8, .density = 4, .bias = 0.01, .duration = 10000};

/* Lies on the stack of the process that waits. */
struct waiter {
    struct waiter *next;
    pagewarp_process process;
};

struct facility {
    struct row *row;
    bool busy;
    struct waiter *first;
    struct waiter *last;
};

struct row {
    unsigned long served;
    double time_spent;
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
        struct waiter waiter = {NULL, pagewarp_process_self()};
        *(facility->first != NULL ? &facility->last->next : &facility->first) = &waiter;
        facility->last = &waiter;
        pagewarp_process_suspend();
        if (facility->last == &waiter)
            facility->last = NULL;
    }
    facility->busy = true;
}

/* The facility stays busy if it passes to a waiter. */
static void release(struct facility *facility)
{
    const struct waiter *waiter = facility->first;
    if (waiter == NULL) {
        facility->busy = false;
        return;
    }
    facility->first = waiter->next;
    pagewarp_process_resume(waiter->process);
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

static void customer(void *first_facility)
{
    struct row *row = ((struct facility *)first_facility)->row;
    unsigned here = current_lp;
    struct place at = {here, (unsigned)((struct facility *)first_facility - row->facilities)};
    while (at.row == here) {
        double arrived = pagewarp_process_now();
        acquire(&row->facilities[at.column]);
        pagewarp_process_hold(service_time(here));
        release(&row->facilities[at.column]);
        row->served++;
        row->time_spent += pagewarp_process_now() - arrived;
        at = next_place(at);
    }
    ScheduleNewEvent(at.row, pagewarp_process_now(), ARRIVAL, &at.column, sizeof at.column);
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
    struct row *row = calloc(1, sizeof *row + options.facilities * sizeof(struct facility));
    if (row == NULL) {
        perror("queueing");
        exit(1);
    }
    SetState(row);
    pagewarp_process_start(reporter, row, 0);
    for (unsigned column = 0; column < options.facilities; column++) {
        row->facilities[column].row = row;
        for (unsigned count = 0; count < options.density; count++)
            pagewarp_process_start(customer, &row->facilities[column], STACK_BYTES);
    }
}

void ProcessEvent(unsigned me, simtime_t now, unsigned type, const unsigned *column, unsigned size,
                  struct row *row)
{
    (void)me, (void)now, (void)size;
    if (type == INIT)
        set_up();
    else if (type == ARRIVAL)
        pagewarp_process_start(customer, &row->facilities[*column], STACK_BYTES);
}

bool OnGVT(unsigned me, const struct row *row)
{
    (void)me;
    return row->reported;
}

enum { NETWORK = 0x100, FACILITIES, DENSITY, FACTOR, BIAS, DURATION };

struct argp_option model_options[] = {
    {"network", NETWORK, "KIND", 0, "cqn (default) or torus", 0},
    {"facilities", FACILITIES, "N", 0, "Facilities in each row (8)", 0},
    {"density", DENSITY, "N", 0, "Customers for each facility (4)", 0},
    {"factor", FACTOR, "TIME", 0, "Growth of the mean service time from row to row (0)", 0},
    {"bias", BIAS, "SHARE", 0, "Constant share of the service time (0.01)", 0},
    {"duration", DURATION, "TIME", 0, "When the rows report (10000)", 0},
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
    default:
        return ARGP_ERR_UNKNOWN;
    }
}
