/* The kernel's own calls, for where the C library's function is interposed, is missing from an old
 * glibc, or does not exist, and the few others that Pagewarp makes. base/system_memory.h has those
 * on memory. All are safe in a signal handler, and fail with -1 and errno. */
#pragma once

#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/types.h>
#include <time.h>

/* ---- Files ---- */

int system_open_to_read(const char *path);
long system_read(int descriptor, void *bytes, size_t size);
long system_read_at(int descriptor, void *bytes, size_t size, uint64_t offset);
long system_write(int descriptor, const void *bytes, size_t size);
void system_close(int descriptor);
int system_file_flags(int descriptor);
int system_file_status(int descriptor, struct stat *status);
bool system_can_seek(int descriptor);

/* Moves a descriptor of our own past the standard three, any of which the program may have closed.
 */
int system_move_past_standard(int descriptor);

/* Each returns whether it worked. */
bool system_seek(int descriptor, off_t offset);
bool system_truncate(int descriptor, off_t size);

/* Writes to the process's own memory whatever its protection, as a debugger does. */
bool system_overwrite(const void *place, const void *bytes, size_t size);

/* What an ordinary user may still write to the descriptor's file system, and the limit on a file's
 * size. Each is UINT64_MAX if there is none, or it is not known. */
uint64_t system_free_bytes(int descriptor);
uint64_t system_file_size_limit(void);

bool system_is_terminal(int descriptor);

/* 0 for what is no terminal. */
unsigned system_terminal_columns(int descriptor);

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

/* Sends the calling thread the signal after the first span, and then again after each period. */
bool system_start_timer(int *timer, int number, uint64_t first_nanoseconds,
                        uint64_t period_nanoseconds);
void system_stop_timer(int timer);

/* ---- Threads ---- */

pid_t system_thread_id(void);

/* The limit on the main thread's stack; SIZE_MAX if there is none. */
size_t system_stack_limit(void);

/* 0 if the clock cannot be read. */
static inline uint64_t system_nanoseconds(clockid_t clock)
{
    struct timespec now = {0};
    (void)clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

static inline void system_yield(void)
{
    (void)sched_yield();
}

void system_sleep(unsigned microseconds);

#define SYSTEM_NO_TIMEOUT UINT64_MAX

/* Sleeps while the 32-bit word holds the value. It may return early. */
void system_wait(const void *word, uint32_t value, uint64_t nanoseconds);
void system_wake_all(const void *word);

_Noreturn void system_exit(int status);
