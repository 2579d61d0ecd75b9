/* Preloaded, it shows Pagewarp the control groups that a test has laid out under $SCRATCH. */
#include <dlfcn.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

long syscall(long number, ...)
{
    long words[6];
    va_list values;
    va_start(values, number);
    for (int index = 0; index < 6; index++)
        words[index] = va_arg(values, long);
    va_end(values);

    char path[PATH_MAX];
    if (number == SYS_openat && strstr((const char *)words[1], "/cgroup") != NULL) {
        snprintf(path, sizeof path, "%s%s", getenv("SCRATCH"), (const char *)words[1]);
        words[1] = (long)path;
    }
    static _Atomic(void *) next;
    if (next == NULL)
        next = dlsym(RTLD_NEXT, "syscall");
    return ((long (*)(long, ...))next)(number, words[0], words[1], words[2], words[3], words[4],
                                       words[5]);
}
