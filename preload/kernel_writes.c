/* Calls in which the kernel writes into the caller's memory. It would raise no fault on a protected
 * page but fail with EFAULT, so each announces the write first. Where calls are trapped, these
 * wrappers spare the work that makes them a signal; elsewhere they are all there is. */
#include "preload/forward.h"

#include "allocator/areas.h"
#include "base/system_calls.h"
#include "preload/malloc_callers.h"
#include "tracker/commons/guard.h"
#include "tracker/commons/modules.h"
#include "tracker/effects.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/times.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* Old ioctl requests do not encode the size of their result. None of them fills more. */
enum { LARGEST_IOCTL_RESULT = 256 };

static uint64_t loaded_at;

__attribute__((constructor)) static void note_time_of_loading(void)
{
    /* The clock that stamps files. */
    loaded_at = system_nanoseconds(CLOCK_REALTIME_COARSE);
}

/* ---- What is written ---- */

/* Our own calls fill only a stack, and may come from a signal handler, which must take no lock. */
static bool may_fill_commons(const void *caller)
{
    return atomic_load_explicit(&guard_is_sealed, memory_order_relaxed) &&
           !module_holds(MODULE_SELF, caller) && !module_holds(MODULE_ENGINE, caller);
}

/* jemalloc reads the clock into its stack, which may be a process's and so lie in an object. That
 * is announced already, and doing it again would re-enter jemalloc and the tracker. Inlined, so
 * that the return address is the interposed function's. */
ALWAYS_INLINE void fills(long start, size_t size)
{
    const void *caller = __builtin_return_address(0);
    if ((UNLIKELY(areas_contain((void *)start)) || may_fill_commons(caller)) &&
        !malloc_caller_is_jemalloc(caller))
        pagewarp_will_write((void *)start, size);
}
#define FILLS(start, type) fills(start, sizeof(type))

/* In a program with no objects, a bad pointer must still reach the kernel and give EFAULT. */
static bool may_follow(long pointer)
{
    return pointer != 0 && areas.start != NULL;
}

ALWAYS_INLINE void fills_parts(long parts, size_t count)
{
    const struct iovec *part = (void *)parts;
    for (size_t index = 0; may_follow(parts) && count <= IOV_MAX && index < count; index++)
        fills((long)part[index].iov_base, part[index].iov_len);
}

ALWAYS_INLINE void fills_address(long address, long length)
{
    if (may_follow(address) && length != 0)
        fills(address, *(socklen_t *)length);
    FILLS(length, socklen_t);
}

ALWAYS_INLINE void fills_message(long header)
{
    const struct msghdr *message = (void *)header;
    if (!may_follow(header))
        return;
    FILLS(header, *message);
    fills((long)message->msg_name, message->msg_namelen);
    fills((long)message->msg_control, message->msg_controllen);
    fills_parts((long)message->msg_iov, message->msg_iovlen);
}

ALWAYS_INLINE void fills_messages(long headers, unsigned count)
{
    fills(headers, count * sizeof(struct mmsghdr));
    for (size_t index = 0; may_follow(headers) && index < MIN_OF(count, IOV_MAX); index++)
        fills_message(headers + (long)(index * sizeof(struct mmsghdr)));
}

ALWAYS_INLINE void fills_sets(long reading, long writing, long failing)
{
    FILLS(reading, fd_set);
    FILLS(writing, fd_set);
    FILLS(failing, fd_set);
}

/* ---- When it may happen ---- */

static void mark_unrepeatable(void)
{
    if (!context_is_speculative())
        return;
    PAUSED_BLOCK;
    effects_mark_unrepeatable();
}

/* A file that is open for reading only, and that nothing has changed since the program began. */
static bool is_input_file(int descriptor)
{
    int saved_errno = errno;
    PAUSED_BLOCK;
    struct stat status;
    bool is_input = (system_file_flags(descriptor) & O_ACCMODE) == O_RDONLY &&
                    system_file_status(descriptor, &status) == 0 && S_ISREG(status.st_mode);
    errno = saved_errno;
    return is_input &&
           (uint64_t)status.st_mtim.tv_sec * 1000000000U + (uint64_t)status.st_mtim.tv_nsec <
               loaded_at;
}

static void read_at_offset(long descriptor, bool is_valid)
{
    if (context_is_inside() && is_valid && is_input_file((int)descriptor))
        mark_unrepeatable();
    else
        interpose_await_turn();
}

#define IN_TURN(name, writes) FORWARD(interpose_await_turn(); writes, name)
#define IN_TURN_64(name, writes) IN_TURN(name, writes) IN_TURN(name##64, writes)
#define AT_OFFSET(name, is_valid, writes)                                                          \
    FORWARD(read_at_offset(first, is_valid); writes; UNTRAPPED_BLOCK, name)
#define UNREPEATABLE(name, writes) FORWARD(mark_unrepeatable(); writes; UNTRAPPED_BLOCK, name)
/* Models time their busy loops by clocks, which must not cost a checkpoint for each event. */
#define ANY_TIME(name, writes) FORWARD(writes; UNTRAPPED_BLOCK, name)

/* clang-format off */
IN_TURN(read, fills(second, third))
IN_TURN(__read_chk, fills(second, third))
IN_TURN(readv, fills_parts(second, (unsigned)third))
IN_TURN(preadv2, fills_parts(second, (unsigned)third))
IN_TURN(preadv64v2, fills_parts(second, (unsigned)third))
AT_OFFSET(pread, true, fills(second, third))
AT_OFFSET(pread64, true, fills(second, third))
AT_OFFSET(__pread_chk, (size_t)third <= (size_t)fifth, fills(second, third))
AT_OFFSET(__pread64_chk, (size_t)third <= (size_t)fifth, fills(second, third))
AT_OFFSET(preadv, true, fills_parts(second, (unsigned)third))
AT_OFFSET(preadv64, true, fills_parts(second, (unsigned)third))

/* A large fread bypasses the stream's buffer. */
IN_TURN(fread, fills(first, (size_t)second * (size_t)third))
IN_TURN(fread_unlocked, fills(first, (size_t)second * (size_t)third))
IN_TURN(__fread_chk, fills(first, (size_t)third * (size_t)fourth))
IN_TURN(__fread_unlocked_chk, fills(first, (size_t)third * (size_t)fourth))

IN_TURN(recv, fills(second, third))
IN_TURN(__recv_chk, fills(second, third))
IN_TURN(recvfrom, fills(second, third); fills_address(fifth, sixth))
IN_TURN(recvmsg, fills_message(second))
IN_TURN(recvmmsg, fills_messages(second, third); FILLS(fifth, struct timespec))
IN_TURN(accept, fills_address(second, third))
IN_TURN(accept4, fills_address(second, third))
IN_TURN(getsockname, fills_address(second, third))
IN_TURN(getpeername, fills_address(second, third))
IN_TURN(getsockopt, fills_address(fourth, fifth))
IN_TURN(socketpair, FILLS(fourth, int[2]))
IN_TURN(pipe, FILLS(first, int[2]))
IN_TURN(pipe2, FILLS(first, int[2]))
IN_TURN(poll, fills(first, (size_t)second * sizeof(struct pollfd)))
IN_TURN(__poll_chk, fills(first, (size_t)second * sizeof(struct pollfd)))
IN_TURN(ppoll, fills(first, (size_t)second * sizeof(struct pollfd)))
IN_TURN(__ppoll_chk, fills(first, (size_t)second * sizeof(struct pollfd)))
IN_TURN(select, fills_sets(second, third, fourth); FILLS(fifth, struct timeval))
IN_TURN(pselect, fills_sets(second, third, fourth))
IN_TURN(epoll_wait, fills(second, (unsigned)third * sizeof(struct epoll_event)))
IN_TURN(ioctl, fills(third, MAX_OF(_IOC_SIZE(second), LARGEST_IOCTL_RESULT)))

/* A file's size depends on the output that has been committed. */
IN_TURN_64(stat, FILLS(second, struct stat))
IN_TURN_64(lstat, FILLS(second, struct stat))
IN_TURN_64(fstat, FILLS(second, struct stat))
IN_TURN_64(fstatat, FILLS(third, struct stat))
/* Their names in a program that was built before glibc 2.33 */
IN_TURN_64(__xstat, FILLS(third, struct stat))
IN_TURN_64(__lxstat, FILLS(third, struct stat))
IN_TURN_64(__fxstat, FILLS(third, struct stat))
IN_TURN_64(__fxstatat, FILLS(fourth, struct stat))
IN_TURN(statx, FILLS(fifth, struct statx))
IN_TURN_64(statfs, FILLS(second, struct statfs))
IN_TURN_64(fstatfs, FILLS(second, struct statfs))
IN_TURN_64(statvfs, FILLS(second, struct statvfs))
IN_TURN_64(fstatvfs, FILLS(second, struct statvfs))
IN_TURN(readlink, fills(second, third))
IN_TURN(__readlink_chk, fills(second, third))
IN_TURN(readlinkat, fills(third, fourth))
IN_TURN(__readlinkat_chk, fills(third, fourth))
IN_TURN(__getcwd_chk, fills(first, second))
IN_TURN(getdents64, fills(second, third))
IN_TURN(wait, FILLS(first, int))
IN_TURN(waitpid, FILLS(second, int))
IN_TURN(wait4, FILLS(second, int); FILLS(fourth, struct rusage))
IN_TURN(waitid, FILLS(third, siginfo_t))
/* A worker may be pinned. */
IN_TURN(sched_getaffinity, fills(third, second))
IN_TURN(pthread_getaffinity_np, fills(third, second))

UNREPEATABLE(getrandom, fills(first, second))
UNREPEATABLE(getentropy, fills(first, second))
UNREPEATABLE(arc4random_buf, fills(first, second))
UNREPEATABLE(arc4random, (void)0)
UNREPEATABLE(arc4random_uniform, (void)0)
UNREPEATABLE(sysinfo, FILLS(first, struct sysinfo))
UNREPEATABLE(getrusage, FILLS(second, struct rusage))
UNREPEATABLE(times, FILLS(first, struct tms))

ANY_TIME(uname, FILLS(first, struct utsname))
ANY_TIME(getrlimit, FILLS(second, struct rlimit))
ANY_TIME(getrlimit64, FILLS(second, struct rlimit))
ANY_TIME(clock_gettime, FILLS(second, struct timespec))
ANY_TIME(clock_getres, FILLS(second, struct timespec))
ANY_TIME(gettimeofday, FILLS(first, struct timeval))
/* clang-format on */

INTERPOSE(ssize_t, __recvfrom_chk,
          (int from, void *bytes, size_t size, size_t room, int flags, void *address,
           socklen_t *length))
{
    interpose_await_turn();
    fills((long)bytes, size);
    fills_address((long)address, (long)length);
    return REAL(__recvfrom_chk)(from, bytes, size, room, flags, address, length);
}
