/* Preloaded after Pagewarp, it stands in for a kernel with several NUMA nodes. It prints how many
 * pages each call would move, where to, and on which CPUs the caller may run. */
#include <dlfcn.h>
#include <sched.h>
#include <stdio.h>
#include <sys/syscall.h>

long syscall(long number, long a, long b, long c, long d, long e, long f);

static long (*next)(long number, ...);

__attribute__((constructor)) static void find_next(void)
{
    next = (long (*)(long, ...))dlsym(RTLD_NEXT, "syscall");
}

long syscall(long number, long a, long b, long c, long d, long e, long f)
{
    if (next == NULL)
        find_next();
    if (number != SYS_move_pages)
        return next(number, a, b, c, d, e, f);
    cpu_set_t mask = {0};
    next(SYS_sched_getaffinity, 0, sizeof mask, &mask);
    char line[100];
    int length = snprintf(line, sizeof line, "moved %ld to %d from cpu %d of %d\n", b,
                          *(const int *)d, sched_getcpu(), CPU_COUNT(&mask));
    next(SYS_write, 2, line, (long)length);
    return 0;
}
