/* The one file that makes system calls by number. */
#include "base/system_calls.h"

#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define NANOSECONDS_PER_SECOND 1000000000U

int system_open_to_read(const char *path)
{
    return (int)syscall(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
}

long system_read(int descriptor, void *bytes, size_t size)
{
    return syscall(SYS_read, descriptor, bytes, size);
}

long system_write(int descriptor, const void *bytes, size_t size)
{
    return syscall(SYS_write, descriptor, bytes, size);
}

void system_close(int descriptor)
{
    syscall(SYS_close, descriptor);
}

int system_file_flags(int descriptor)
{
    return (int)syscall(SYS_fcntl, descriptor, F_GETFL);
}

int system_file_status(int descriptor, struct stat *status)
{
    return (int)syscall(SYS_fstat, descriptor, status);
}

bool system_can_seek(int descriptor)
{
    return syscall(SYS_lseek, descriptor, 0L, SEEK_CUR) >= 0;
}

signal_bits system_change_mask(int how, signal_bits signals)
{
    signal_bits previous = 0;
    syscall(SYS_rt_sigprocmask, how, &signals, &previous, sizeof signals);
    return previous;
}

int system_change_signal_stack(const stack_t *stack, stack_t *previous)
{
    return (int)syscall(SYS_sigaltstack, stack, previous);
}

int system_signal_thread(pid_t thread, int number)
{
    return (int)syscall(SYS_tgkill, getpid(), thread, number);
}

int system_send_to_self(const siginfo_t *signal)
{
    return (int)syscall(SYS_rt_tgsigqueueinfo, getpid(), system_thread_id(), signal->si_signo,
                        signal);
}

pid_t system_thread_id(void)
{
    return (pid_t)syscall(SYS_gettid);
}

void system_wait(const void *word, uint32_t value, uint64_t nanoseconds)
{
    struct timespec span = {(time_t)(nanoseconds / NANOSECONDS_PER_SECOND),
                            (long)(nanoseconds % NANOSECONDS_PER_SECOND)};
    syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, value,
            nanoseconds == SYSTEM_NO_TIMEOUT ? NULL : &span);
}

void system_wake_all(const void *word)
{
    syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, INT_MAX);
}

void system_exit(int status)
{
    for (;;)
        syscall(SYS_exit_group, status);
}
