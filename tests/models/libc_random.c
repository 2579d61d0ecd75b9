/* Steers itself by the C library's generators, and uses them before and after the run too. */
#include <ROOT-Sim.h>
#include <pagewarp.h>

static void draw_outside(void)
{
    srand(7);
    srand48(7);
    int first = rand();
    printf("outside %d %ld\n", first, lrand48());
}

__attribute__((constructor)) static void start(void)
{
    draw_outside();
    atexit(draw_outside);
}

void ProcessEvent(unsigned me, simtime_t now, int type)
{
    static const long *shared;
    if (type == INIT) {
        srand(42);
        shared = pagewarp_shared_alloc(sizeof *shared);
        printf("first of %u: %d, shared %ld\n", me, rand(), *shared);
    }
    long sum = random();
    sum += lrand48();
    sum += mrand48();
    printf("%u %.9f %ld\n", me, now, sum);
    if (sum % 16 == 0)
        srandom((unsigned)sum);
    unsigned receiver = (unsigned)rand() % n_prc_tot;
    if (now < 50)
        ScheduleNewEvent(receiver, now + drand48(), 1, NULL, 0);
}
