/* Tokens hop, and now and then an event starts a thread, which tells how many CPUs it may use. */
#include <ROOT-Sim.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

enum { HOP = 1, HOPS = 400, HOPS_PER_THREAD = 100 };

static void *count_cpus(void *unused)
{
    (void)unused;
    cpu_set_t mask;
    sched_getaffinity(0, sizeof mask, &mask);
    return (void *)(long)CPU_COUNT(&mask);
}

void ProcessEvent(unsigned me, simtime_t now, unsigned type, const void *content, unsigned size,
                  unsigned *hops)
{
    (void)content, (void)size;
    if (type == INIT) {
        SetState(calloc(1, sizeof *hops));
    } else if (++*hops % HOPS_PER_THREAD == 0 && me == 0) {
        printf("an event sees %ld CPUs\n", (long)count_cpus(NULL));
        pthread_t thread;
        void *count = NULL;
        if (*hops == HOPS && pthread_create(&thread, NULL, count_cpus, NULL) == 0 &&
            pthread_join(thread, &count) == 0)
            printf("its thread sees %ld CPUs\n", (long)count);
    }
    if (type == INIT || *hops < HOPS)
        ScheduleNewEvent(me, now + Expent(1), HOP, NULL, 0);
}
