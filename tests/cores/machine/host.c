/* System calls by instruction, since every function for them is interposed or wrapped. */
#include "tests/cores/machine/host.h"

#include "tests/cores/machine/hooks.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Not a status of the engine's, nor of a signal. */
enum { FAILURE_STATUS = 99, LONGEST_LINE = 1024 };

int REAL(vsnprintf)(char *text, size_t size, const char *format, va_list values);

long host_call(long number, long first, long second, long third, long fourth, long fifth,
               long sixth)
{
    register long r10 __asm__("r10") = fourth;
    register long r8 __asm__("r8") = fifth;
    register long r9 __asm__("r9") = sixth;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(first), "S"(second), "d"(third), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
}

long host_result(long result)
{
    enum { LARGEST_ERROR = 4095 };
    if (result >= 0 || result < -LARGEST_ERROR)
        return result;
    errno = (int)-result;
    return -1;
}

void *host_reserve(size_t bytes)
{
    long start = host_call(SYS_mmap, 0, (long)bytes, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start < 0)
        host_fail("cannot reserve %zu MiB; it needs overcommit and no ulimit -v", bytes / MIB);
    host_call(SYS_madvise, start, (long)bytes, MADV_DONTDUMP, 0, 0, 0);
    return (void *)start;
}

static int open_file(const char *path, int flags)
{
    long descriptor = host_call(SYS_open, (long)path, flags | O_CLOEXEC, 0666, 0, 0, 0);
    if (descriptor < 0)
        host_fail("cannot open %s: %s", path, strerror((int)-descriptor));
    return (int)descriptor;
}

void host_read_file(const char *path, char *text, size_t capacity)
{
    int descriptor = open_file(path, O_RDONLY);
    if (host_call(SYS_read, descriptor, (long)text, (long)capacity, 0, 0, 0) <= 0)
        host_fail("cannot read %s", path);
    host_call(SYS_close, descriptor, 0, 0, 0, 0, 0);
}

int host_create_file(const char *path)
{
    return open_file(path, O_WRONLY | O_CREAT | O_TRUNC);
}

PRINTF_LIKE(2, 0) static void print_values(int descriptor, const char *format, va_list values)
{
    char line[LONGEST_LINE];
    int length = REAL(vsnprintf)(line, sizeof line, format, values);
    host_call(SYS_write, descriptor, (long)line, CLAMP(length, 0, LONGEST_LINE - 1), 0, 0, 0);
}

void host_print(int descriptor, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    print_values(descriptor, format, values);
    va_end(values);
}

void host_await(atomic_uint *flag)
{
    while (*flag == 0)
        host_call(SYS_futex, (long)flag, FUTEX_WAIT_PRIVATE, 0, 0, 0, 0);
}

void host_raise(atomic_uint *flag)
{
    *flag = 1;
    host_call(SYS_futex, (long)flag, FUTEX_WAKE_PRIVATE, 1, 0, 0, 0);
}

void host_exit(int status)
{
    for (;;)
        host_call(SYS_exit_group, status, 0, 0, 0, 0, 0);
}

void host_fail(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    host_print(STDERR_FILENO, "simulated cores: ");
    print_values(STDERR_FILENO, format, values);
    host_print(STDERR_FILENO, "\n");
    va_end(values);
    host_exit(FAILURE_STATUS);
}
