#include "base/process/calls.h"

#include "base/compiler.h"
#include "base/system_calls.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* Older headers lack these. The signature is the one that glibc registers on x86-64. */
enum { RSEQ_LEAST_BYTES = 32, RSEQ_UNREGISTER = 1 };
#define RSEQ_SIGNATURE 0x53053053

pid_t system_fork_hidden(void)
{
    pid_t parent = getpid();
    pid_t child = (pid_t)syscall(SYS_clone, 0L, 0L, 0L, 0L, 0L);
    if (child == 0 && (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent))
        system_exit(1);
    return child;
}

int system_reap_hidden(pid_t child, bool waits)
{
    int status = 0;
    pid_t ended;
    do
        ended = waitpid(child, &status, (int)__WCLONE | (waits ? 0 : WNOHANG));
    while (ended < 0 && errno == EINTR);
    return ended == 0 ? SYSTEM_STILL_RUNS : ended < 0 ? W_EXITCODE(0, SIGKILL) : status;
}

bool system_has_children(void)
{
    siginfo_t info;
    return waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT) == 0;
}

static bool visit_numbered(const char *path, bool are_descriptors,
                           bool (*visit)(int number, void *argument), void *argument)
{
    int folder = system_open_to_read(path);
    bool goes_on = folder >= 0;
    _Alignas(struct dirent64) char entries[2048];
    for (long size; goes_on && (size = syscall(SYS_getdents64, folder, entries, sizeof entries));) {
        goes_on = size > 0;
        for (long at = 0; goes_on && at < size;) {
            const struct dirent64 *entry = (const void *)(entries + at);
            int number = (int)strtol(entry->d_name, NULL, 10);
            if (entry->d_name[0] != '.' && !(are_descriptors && number == folder))
                goes_on = visit(number, argument);
            at += entry->d_reclen;
        }
    }
    system_close(folder);
    return goes_on;
}

bool system_visit_descriptors(bool (*visit)(int descriptor, void *argument), void *argument)
{
    return visit_numbered("/proc/self/fd", true, visit, argument);
}

static bool count_one(int number, void *count)
{
    (void)number;
    ++*(size_t *)count;
    return true;
}

size_t system_count_threads(void)
{
    size_t count = 0;
    (void)visit_numbered("/proc/self/task", false, count_one, &count);
    return count;
}

bool system_has_timers(void)
{
    char first;
    int list = system_open_to_read("/proc/self/timers");
    bool has_any = system_read(list, &first, 1) > 0;
    system_close(list);
    return has_any;
}

/* glibc has such an area since 2.35, and gives its size as 0 where it could not register it. */
void system_register_rseq(bool registers)
{
    const ptrdiff_t *offset = dlsym(RTLD_DEFAULT, "__rseq_offset");
    const unsigned *size = dlsym(RTLD_DEFAULT, "__rseq_size");
    if (offset != NULL && size != NULL && *size > 0)
        syscall(SYS_rseq, system_thread_pointer() + *offset, MAX_OF(*size, RSEQ_LEAST_BYTES),
                registers ? 0 : RSEQ_UNREGISTER, RSEQ_SIGNATURE);
}

uintptr_t system_thread_pointer(void)
{
#if defined(__x86_64__)
    uintptr_t pointer;
    __asm__("movq %%fs:0, %0" : "=r"(pointer));
    return pointer;
#else
    return (uintptr_t)__builtin_thread_pointer();
#endif
}
