/* The one file that makes system calls by number. */
#include "base/system_calls.h"

#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/statfs.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define NANOSECONDS_PER_SECOND 1000000000U

static struct timespec span_of(uint64_t nanoseconds)
{
    return (struct timespec){(time_t)(nanoseconds / NANOSECONDS_PER_SECOND),
                             (long)(nanoseconds % NANOSECONDS_PER_SECOND)};
}

int system_open_to_read(const char *path)
{
    return (int)syscall(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
}

bool system_seek(int descriptor, off_t offset)
{
    return syscall(SYS_lseek, descriptor, offset, SEEK_SET) == offset;
}

bool system_truncate(int descriptor, off_t size)
{
    return syscall(SYS_ftruncate, descriptor, size) == 0;
}

bool system_overwrite(const void *place, const void *bytes, size_t size)
{
    int memory = (int)syscall(SYS_openat, AT_FDCWD, "/proc/self/mem", O_WRONLY | O_CLOEXEC);
    if (memory < 0)
        return false;
    bool is_written = syscall(SYS_pwrite64, memory, bytes, size, place) == (long)size;
    system_close(memory);
    return is_written;
}

long system_read(int descriptor, void *bytes, size_t size)
{
    return syscall(SYS_read, descriptor, bytes, size);
}

long system_read_at(int descriptor, void *bytes, size_t size, uint64_t offset)
{
    return syscall(SYS_pread64, descriptor, bytes, size, offset);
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

int system_move_past_standard(int descriptor)
{
    if (descriptor < 0 || descriptor > STDERR_FILENO)
        return descriptor;
    int moved = (int)syscall(SYS_fcntl, descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    system_close(descriptor);
    return moved;
}

uint64_t system_free_bytes(int descriptor)
{
    struct statfs disk;
    if (syscall(SYS_fstatfs, descriptor, &disk) != 0 || disk.f_blocks == 0)
        return UINT64_MAX;
    return disk.f_bavail * (uint64_t)disk.f_bsize;
}

uint64_t system_file_size_limit(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_FSIZE, &limit) == 0 ? limit.rlim_cur : UINT64_MAX;
}

bool system_is_terminal(int descriptor)
{
    struct winsize screen;
    return syscall(SYS_ioctl, descriptor, TIOCGWINSZ, &screen) == 0;
}

unsigned system_terminal_columns(int descriptor)
{
    struct winsize screen;
    return syscall(SYS_ioctl, descriptor, TIOCGWINSZ, &screen) == 0 ? screen.ws_col : 0;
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

/* By number, since before glibc 2.34 these need a library of their own. */
bool system_start_timer(int *timer, int number, uint64_t first_nanoseconds,
                        uint64_t period_nanoseconds)
{
    struct sigevent notice = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = number};
    notice._sigev_un._tid = system_thread_id();
    struct itimerspec times = {span_of(period_nanoseconds), span_of(first_nanoseconds)};
    return syscall(SYS_timer_create, CLOCK_MONOTONIC, &notice, timer) == 0 &&
           syscall(SYS_timer_settime, *timer, 0, &times, NULL) == 0;
}

void system_stop_timer(int timer)
{
    syscall(SYS_timer_delete, timer);
}

size_t system_stack_limit(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_STACK, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY ? SIZE_MAX
                                                                                   : limit.rlim_cur;
}

void system_sleep(unsigned microseconds)
{
    (void)usleep(microseconds);
}

pid_t system_thread_id(void)
{
    return (pid_t)syscall(SYS_gettid);
}

void system_wait(const void *word, uint32_t value, uint64_t nanoseconds)
{
    struct timespec span = span_of(nanoseconds);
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
