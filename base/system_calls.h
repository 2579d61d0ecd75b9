/* The kernel's own calls, for where the C library's function is interposed, is missing from an old
 * glibc, or does not exist. All are safe in a signal handler, and fail with -1 and errno. */
#pragma once

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/types.h>

/* ---- Files ---- */

int system_open_to_read(const char *path);
long system_read(int descriptor, void *bytes, size_t size);
long system_write(int descriptor, const void *bytes, size_t size);
void system_close(int descriptor);
int system_file_flags(int descriptor);
int system_file_status(int descriptor, struct stat *status);
bool system_can_seek(int descriptor);

/* ---- Signals ---- */

/* The kernel's form of a sigset_t. */
typedef uint64_t signal_bits;

static inline signal_bits signal_bit(int number)
{
    return (signal_bits)1 << (number - 1);
}

static inline signal_bits signal_bits_of(const sigset_t *set)
{
    return set->__val[0];
}

/* As sigprocmask. Returns the mask from before. */
signal_bits system_change_mask(int how, signal_bits signals);
int system_change_signal_stack(const stack_t *stack, stack_t *previous);
int system_signal_thread(pid_t thread, int number);
int system_send_to_self(const siginfo_t *signal);

/* ---- Threads ---- */

pid_t system_thread_id(void);

#define SYSTEM_NO_TIMEOUT UINT64_MAX

/* Sleeps while the 32-bit word holds the value. It may return early. */
void system_wait(const void *word, uint32_t value, uint64_t nanoseconds);
void system_wake_all(const void *word);

_Noreturn void system_exit(int status);
