/* Calls go by number where the preload or the C library would edit them. */
#include "base/process/kernel_state.h"

#include "base/compiler.h"
#include "base/machine.h"
#include "base/process/calls.h"
#include "base/process/mappings.h"
#include "base/system_calls.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

/* glibc's record of a thread is over 2 KiB long, and has the thread's id within this much. */
enum { THREAD_RECORD_BYTES = 1024, STAT_FIELDS = 52, NAME_BYTES = 16 };

struct kernel_action {
    void (*handler)(int);
    uint64_t rest[3];
};

static const int timer_kinds[] = {ITIMER_REAL, ITIMER_VIRTUAL, ITIMER_PROF};
static const int limit_kinds[] = {RLIMIT_STACK, RLIMIT_NOFILE};

static struct {
    struct kernel_action actions[NSIG];
    sigset_t pending;
    stack_t signal_stack;
    struct itimerval timers[COUNT_OF(timer_kinds)];
    struct rlimit limits[COUNT_OF(limit_kinds)];
    mode_t creation_mask;
    char name[NAME_BYTES];
    pid_t *cached_thread_id;
    void *robust_list;
    size_t robust_list_bytes;
    struct prctl_mm_map layout;
} saved;

/* glibc does not say where it keeps the id, but derives the thread's clock from it. */
static pid_t *find_cached_thread_id(void)
{
    pid_t *words = (pid_t *)pthread_self();
    pid_t own = system_thread_id();
    clockid_t usual = 0;
    (void)pthread_getcpuclockid(pthread_self(), &usual);
    for (size_t index = 0; index < THREAD_RECORD_BYTES / sizeof *words; index++) {
        volatile pid_t *word = &words[index];
        if (*word != own)
            continue;
        clockid_t changed = usual;
        *word = own + 1;
        (void)pthread_getcpuclockid(pthread_self(), &changed);
        *word = own;
        if (changed != usual)
            return &words[index];
    }
    return NULL;
}

/* The fields are numbered as in proc(5). The second, the name, may hold anything. */
static bool read_layout(void)
{
    char text[2048] = "";
    int file = system_open_to_read("/proc/self/stat");
    (void)system_read(file, text, sizeof text - 1);
    system_close(file);
    uint64_t fields[STAT_FIELDS] = {0};
    const char *at = strrchr(text, ')');
    for (size_t field = 3; at != NULL && field < STAT_FIELDS && (at = strchr(at, ' ')); field++)
        fields[field] = strtoull(++at, NULL, 10);
    saved.layout = (struct prctl_mm_map){.start_code = fields[26],
                                         .end_code = fields[27],
                                         .start_stack = fields[28],
                                         .start_data = fields[45],
                                         .end_data = fields[46],
                                         .start_brk = fields[47],
                                         .brk = (uint64_t)syscall(SYS_brk, 0L),
                                         .arg_start = fields[48],
                                         .arg_end = fields[49],
                                         .env_start = fields[50],
                                         .env_end = fields[51],
                                         .exe_fd = UINT32_MAX};
    return at != NULL;
}

bool kernel_state_save(void)
{
    for (int number = 1; number < NSIG; number++)
        syscall(SYS_rt_sigaction, number, NULL, &saved.actions[number], sizeof(signal_bits));
    (void)sigpending(&saved.pending);
    (void)system_change_signal_stack(NULL, &saved.signal_stack);
    for (size_t index = 0; index < COUNT_OF(timer_kinds); index++)
        (void)getitimer(timer_kinds[index], &saved.timers[index]);
    for (size_t index = 0; index < COUNT_OF(limit_kinds); index++)
        (void)getrlimit(limit_kinds[index], &saved.limits[index]);
    saved.creation_mask = umask(0);
    (void)umask(saved.creation_mask);
    (void)prctl(PR_GET_NAME, saved.name);
    syscall(SYS_get_robust_list, 0, &saved.robust_list, &saved.robust_list_bytes);
    saved.cached_thread_id = find_cached_thread_id();
    return saved.cached_thread_id != NULL && read_layout();
}

/* A signal that the new process was told to ignore, as by nohup, stays ignored. A request to stop
 * that was pending was meant for the old process. */
static void restore_signals(void)
{
    for (int number = 1; number < NSIG; number++) {
        struct kernel_action present = {0};
        syscall(SYS_rt_sigaction, number, NULL, &present, sizeof(signal_bits));
        if (saved.actions[number].handler != SIG_DFL || present.handler != SIG_IGN)
            syscall(SYS_rt_sigaction, number, &saved.actions[number], NULL, sizeof(signal_bits));
        if (sigismember(&saved.pending, number) == 1 && number != SIGINT && number != SIGTERM &&
            saved.actions[number].handler != SIG_DFL)
            (void)system_signal_thread(system_thread_id(), number);
    }
    (void)system_change_signal_stack(&saved.signal_stack, NULL);
}

static void raise_limits(void)
{
    for (size_t index = 0; index < COUNT_OF(limit_kinds); index++) {
        struct rlimit limit = {0};
        (void)getrlimit(limit_kinds[index], &limit);
        limit.rlim_cur = CLAMP(saved.limits[index].rlim_cur, limit.rlim_cur, limit.rlim_max);
        (void)setrlimit(limit_kinds[index], &limit);
    }
}

/* Not every kernel lets the break be set. The C library then learns where it is now, and a mapping
 * keeps it from growing, so that malloc turns to mmap. */
static void restore_layout(void)
{
    if (prctl(PR_SET_MM, PR_SET_MM_MAP, &saved.layout, sizeof saved.layout, 0L) == 0)
        return;
    (void)brk(NULL);
    (void)mapping_create(&(struct mapping){.size = machine_page_bytes()},
                         round_up((uintptr_t)syscall(SYS_brk, 0L), machine_page_bytes()));
}

void kernel_state_restore(void)
{
    *saved.cached_thread_id = (pid_t)syscall(SYS_set_tid_address, saved.cached_thread_id);
    syscall(SYS_set_robust_list, saved.robust_list, saved.robust_list_bytes);
    restore_layout();
    system_register_rseq(true);
    restore_signals();
    for (size_t index = 0; index < COUNT_OF(timer_kinds); index++)
        (void)setitimer(timer_kinds[index], &saved.timers[index], NULL);
    raise_limits();
    (void)umask(saved.creation_mask);
    (void)prctl(PR_SET_NAME, saved.name);
}
