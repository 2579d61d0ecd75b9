/* An M/M/1 queue in each object, as two processes: one makes arrivals, and one serves them. It is
 * the usual measure of how fast a library switches between processes. */
#include "allocate.h"

#include <inttypes.h>
#include <pagewarp-process.h>

#define MODEL_FLAGS(FLAG)                                                                          \
    FLAG(uint64_t, customers, "customers", 1000000, 1, 1e15, "Customers of each queue")            \
    FLAG(double, load, "load", 0.9, 0.001, 0.999, "Arrivals in the mean time of one service")
#include "model_flags.h"

struct customer {
    struct customer *next;
    double arrived;
};

struct station {
    struct customer *first;
    struct customer *last;
    struct customer *spares;
    pagewarp_process idle_server;
};

static const char *flags_conflict(void)
{
    return NULL;
}

static struct customer *new_customer(struct station *station)
{
    struct customer *customer = station->spares;
    if (customer == NULL)
        return allocate(sizeof *customer);
    station->spares = customer->next;
    return customer;
}

static void arrive(void *argument)
{
    struct station *station = argument;
    double mean_gap = 1 / flags.load;
    for (uint64_t count = 0; count < flags.customers; count++) {
        pagewarp_process_hold(Expent(mean_gap));
        struct customer *customer = new_customer(station);
        *customer = (struct customer){NULL, pagewarp_process_now()};
        *(station->first != NULL ? &station->last->next : &station->first) = customer;
        station->last = customer;
        if (station->idle_server != 0) {
            pagewarp_process_resume(station->idle_server);
            station->idle_server = 0;
        }
    }
}

static void serve(void *argument)
{
    struct station *station = argument;
    double time_spent = 0;
    for (uint64_t count = 0; count < flags.customers; count++) {
        while (station->first == NULL) {
            station->idle_server = pagewarp_process_self();
            pagewarp_process_suspend();
        }
        struct customer *customer = station->first;
        station->first = customer->next;
        pagewarp_process_hold(Expent(1));
        time_spent += pagewarp_process_now() - customer->arrived;
        customer->next = station->spares;
        station->spares = customer;
    }
    printf("queue %u: %" PRIu64 " customers, response time %.4f, in theory %.4f\n", current_lp,
           flags.customers, time_spent / (double)flags.customers, 1 / (1 - flags.load));
}

void ProcessEvent(unsigned me, simtime_t now, unsigned type, const void *content, unsigned size,
                  void *state)
{
    (void)me, (void)now, (void)content, (void)size, (void)state;
    if (type != INIT)
        return;
    struct station *station = allocate(sizeof *station);
    *station = (struct station){0};
    pagewarp_process_start(arrive, station, 0);
    pagewarp_process_start(serve, station, 0);
}
