/* Shows all that decides a model's answer for a seed: each distribution and topology, the C
 * library's generators, and the order of events with equal times. Do not change what it prints. */
#include <ROOT-Sim.h>
#include <pagewarp-process.h>

enum { HOP = 1, ECHO, END_TIME = 4 };

static void show_draws(unsigned me)
{
    printf("%u draws %.9f", me, Random());
    printf(" %d", RandomRange(-5, 1000));
    printf(" %d", RandomRangeNonUniform(255, 0, 999));
    printf(" %.9f", Expent(2));
    printf(" %.9f", Normal());
    printf(" %.9f", Gamma(3));
    printf(" %.9f", Gamma(40));
    printf(" %.9f", Poisson());
    printf(" %d", Zipf(1.5, 100));
    printf(" %d", rand());
    printf(" %.9f", drand48());
    for (int topology = TOPOLOGY_HEXAGON; topology <= TOPOLOGY_BIDRING; topology++)
        printf(" %u", FindReceiver(topology));
    putchar('\n');
}

static void wake_each_second(void *unused)
{
    (void)unused;
    while (pagewarp_process_now() < END_TIME - 1) {
        pagewarp_process_hold(1);
        printf("%u wakes at %g\n", pagewarp_process_object(), pagewarp_process_now());
    }
}

void ProcessEvent(unsigned me, simtime_t now, int type, const unsigned *sender, unsigned size,
                  void *state)
{
    (void)size, (void)state;
    if (type == INIT && me % 4 == 0)
        (void)pagewarp_process_start(wake_each_second, NULL, PAGEWARP_PROCESS_STACK_DEFAULT);
    if (type == INIT)
        show_draws(me);
    else
        printf("%u gets %d from %u at %g\n", me, type, *sender, now);
    if (type == ECHO || now >= END_TIME)
        return;
    ScheduleNewEvent(FindReceiver(TOPOLOGY_MESH), now + RandomRange(1, 2), HOP, &me, sizeof me);
    if (type == HOP && Random() < 0.5)
        ScheduleNewEvent(*sender, now, ECHO, &me, sizeof me);
}
