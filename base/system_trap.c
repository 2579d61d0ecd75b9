#include "base/system_trap.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

THREAD_LOCAL volatile bool system_calls_are_trapped;

#if defined(__x86_64__)

/* Headers from before Linux 5.11 lack these. */
enum { SET_DISPATCH = 59, DISPATCH_OFF = 0, DISPATCH_ON = 1, CODE_OF_DISPATCH = 2 };

enum { SIGNAL_RETURN_BYTES = 16, CALL_INSTRUCTION_BYTES = 2 };

bool system_trap_start(const void *signal_return)
{
    return prctl(SET_DISPATCH, (long)DISPATCH_ON, signal_return, (long)SIGNAL_RETURN_BYTES,
                 &system_calls_are_trapped) == 0;
}

void system_trap_stop(void)
{
    (void)prctl(SET_DISPATCH, (long)DISPATCH_OFF, 0L, 0L, 0L);
}

static enum call_kind kind_of_opening(long flags)
{
    return (flags & (O_ACCMODE | O_CREAT | O_TRUNC)) == O_RDONLY ? CALL_LOOKS : CALL_WRITES;
}

enum call_kind system_call_kind(long number, const long *arguments)
{
    switch (number) {
    case SYS_clock_gettime:
    case SYS_clock_getres:
    case SYS_gettimeofday:
    case SYS_time:
    case SYS_nanosleep:
    case SYS_clock_nanosleep:
    case SYS_sched_yield:
    case SYS_getpid:
        return CALL_HARMLESS;
    case SYS_futex:
        return CALL_WAITS;
    case SYS_openat:
        return kind_of_opening(arguments[2]);
    case SYS_newfstatat:
    case SYS_fstat:
    case SYS_stat:
    case SYS_statx:
    case SYS_access:
    case SYS_gettid:
        return CALL_LOOKS;
    case SYS_mmap:
    case SYS_mprotect:
    case SYS_munmap:
        return CALL_MAPS;
    case SYS_read:
    case SYS_pread64:
    case SYS_lseek:
    case SYS_close:
        return CALL_READS;
    case SYS_write:
    case SYS_pwrite64:
        return CALL_WRITES;
    case SYS_exit:
    case SYS_exit_group:
    case SYS_tgkill:
        return CALL_ENDS;
    case SYS_rt_sigreturn:
        return CALL_RETURNS;
    default:
        return CALL_UNKNOWN;
    }
}

bool system_trap_decode(const siginfo_t *signal, const ucontext_t *interrupted,
                        struct system_call *call)
{
    if (signal->si_signo != SIGSYS || signal->si_code != CODE_OF_DISPATCH)
        return false;
    const greg_t *registers = interrupted->uc_mcontext.gregs;
    long number = signal->si_syscall;
    *call = (struct system_call){.number = number,
                                 .arguments = {registers[REG_RDI], registers[REG_RSI],
                                               registers[REG_RDX], registers[REG_R10],
                                               registers[REG_R8], registers[REG_R9]},
                                 .opens = number == SYS_openat};
    call->kind = system_call_kind(number, call->arguments);
    if (number == SYS_read || number == SYS_pread64 || number == SYS_write ||
        number == SYS_pwrite64) {
        call->buffer = (void *)call->arguments[1];
        call->size = (size_t)call->arguments[2];
    }
    return true;
}

long system_call_make(const struct system_call *call)
{
    const long *each = call->arguments;
    long result = syscall(call->number, each[0], each[1], each[2], each[3], each[4], each[5]);
    return result == -1 ? -errno : result;
}

/* brk fails by returning the old break. */
long system_call_refuse(const struct system_call *call)
{
    return call->number == SYS_brk ? syscall(SYS_brk, 0L) : -EPERM;
}

void system_trap_answer(ucontext_t *interrupted, long result)
{
    interrupted->uc_mcontext.gregs[REG_RAX] = result;
}

/* The kernel has left the call's number in its register. */
void system_trap_repeat(ucontext_t *interrupted)
{
    interrupted->uc_mcontext.gregs[REG_RIP] -= CALL_INSTRUCTION_BYTES;
}

#else

bool system_trap_start(const void *signal_return)
{
    (void)signal_return;
    return false;
}

void system_trap_stop(void)
{
}

enum call_kind system_call_kind(long number, const long *arguments)
{
    (void)arguments;
    return number == SYS_futex ? CALL_WAITS : CALL_UNKNOWN;
}

bool system_trap_decode(const siginfo_t *signal, const ucontext_t *interrupted,
                        struct system_call *call)
{
    (void)signal, (void)interrupted, (void)call;
    return false;
}

long system_call_make(const struct system_call *call)
{
    (void)call;
    return -ENOSYS;
}

long system_call_refuse(const struct system_call *call)
{
    (void)call;
    return -ENOSYS;
}

void system_trap_answer(ucontext_t *interrupted, long result)
{
    (void)interrupted, (void)result;
}

void system_trap_repeat(ucontext_t *interrupted)
{
    (void)interrupted;
}

#endif
