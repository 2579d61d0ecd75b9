/* Timing, and the two cores. */
#include "tests/cores/probe/probe.h"

#include "base/clock.h"

#include <stdio.h>
#include <stdlib.h>

enum { TRIES = 15 };

static cpu_set_t second_core;

static int compare_doubles(const void *left, const void *right)
{
    double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

double probe_median(double *values, unsigned count)
{
    qsort(values, count, sizeof *values, compare_doubles);
    return values[count / 2];
}

double probe_time(void (*operation)(void), unsigned calls)
{
    double tries[TRIES];
    for (unsigned try = 0; try < TRIES; try++) {
        uint64_t start = clock_nanoseconds();
        for (unsigned call = 0; call < calls; call++)
            operation();
        tries[try] = (double)(clock_nanoseconds() - start) / calls;
    }
    return probe_median(tries, TRIES);
}

void probe_print(const char *name, double nanoseconds)
{
    /* A difference of two times may come out below 0. */
    printf("%s %.2f\n", name, nanoseconds > 0.01 ? nanoseconds : 0.01);
}

pthread_t probe_start_neighbour(void *(*function)(void *unused))
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setaffinity_np(&attributes, sizeof second_core, &second_core);
    pthread_t thread;
    if (pthread_create(&thread, &attributes, function, NULL) != 0) {
        fputs("cannot start a thread\n", stderr);
        exit(1);
    }
    pthread_attr_destroy(&attributes);
    return thread;
}

static int next_core(const cpu_set_t *allowed, int after)
{
    for (int core = after + 1; core < CPU_SETSIZE; core++)
        if (CPU_ISSET(core, allowed))
            return core;
    fputs("measuring the prices needs two cores\n", stderr);
    exit(1);
}

int main(void)
{
    cpu_set_t allowed = {0};
    cpu_set_t first_core = {0};
    sched_getaffinity(0, sizeof allowed, &allowed);
    int first = next_core(&allowed, -1);
    int second = next_core(&allowed, first);
    CPU_SET(first, &first_core);
    CPU_SET(second, &second_core);
    sched_setaffinity(0, sizeof first_core, &first_core);
    probe_one_core();
    probe_two_cores();
    probe_protection();
    return 0;
}
