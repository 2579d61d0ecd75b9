/* System calls that no wrapper knows, and memory that the kernel or another thread may use at any
 * moment. */
#include "cases.h"

#include <errno.h>
#include <fcntl.h>
#include <pagewarp.h>
#include <pthread.h>
#include <pwd.h>
#include <semaphore.h>
#include <signal.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, LARGE = 64 * PAGE };

static bool is_case(const char *name)
{
    return strcmp(getenv("CASE"), name) == 0;
}

/* ---- The kernel writes ---- */

union results {
    struct itimerval timer;
    struct rlimit limit;
    sigset_t signals;
    gid_t group;
    char name[16];
};

static void ask_kernel(struct visit *visit, union results *results)
{
    memset(results->name, 0, pick(2));
    unsigned call = pick(5);
    int result = call == 0   ? getitimer(ITIMER_REAL, &results->timer)
                 : call == 1 ? prlimit(0, RLIMIT_CORE, NULL, &results->limit)
                 : call == 2 ? sigpending(&results->signals)
                 : call == 3 ? getresgid(&results->group, &results->group, &results->group)
                             : prctl(PR_GET_NAME, results->name);
    mix(visit, result == 0 ? 0 : (uint64_t)errno);
    mix_bytes(visit, results->name, sizeof results->name);
}

static void into_a_global(struct visit *visit)
{
    static union results global;
    if (pick(20) == 0)
        ask_kernel(visit, &global);
}

static void allocate_pages(struct visit *visit)
{
    visit->kept[0] = calloc(1, LARGE);
}

static void into_the_state(struct visit *visit)
{
    if (pick(20) == 0)
        ask_kernel(visit, (void *)((char *)visit->kept[0] + (size_t)pick(LARGE / PAGE) * PAGE));
}

static void ask_at_commit(const void *unused)
{
    static union results global;
    (void)unused;
    printf("%d %s\n", prctl(PR_GET_NAME, global.name), global.name);
}

static void from_a_commit_call(struct visit *visit)
{
    if (visit->hops % 30 == 20)
        pagewarp_at_commit(ask_at_commit, NULL, 0);
}

static void spawning(struct visit *visit)
{
    static pid_t child;
    int status = -1;
    if (visit->hops != 20 + visit->me)
        return;
    char *const arguments[] = {"true", NULL};
    mix(visit, (uint64_t)posix_spawn(&child, "/bin/true", NULL, NULL, arguments, arguments + 1));
    mix(visit, waitpid(child, &status, 0) == child && status == 0);
}

static void reading_through_a_static_buffer(struct visit *visit)
{
    static char buffer[4 * PAGE];
    char path[512];
    char line[64] = "";
    if (pick(20) != 0)
        return;
    FILE *file = fopen(scratch_path(path, "input", 0), "r");
    setvbuf(file, buffer, _IOFBF, sizeof buffer);
    mix(visit, fgets(line, sizeof line, file) != NULL);
    mix_text(visit, line);
    fclose(file);
}

/* ---- The kernel reads ---- */

static uint64_t total;

static void add_one(const void *unused)
{
    (void)unused;
    total++;
}

static void writing_out_a_result(struct visit *visit)
{
    pagewarp_at_commit(add_one, NULL, 0);
    int ends[2];
    uint64_t seen = 0;
    if (visit->hops % 25 != 0 || pipe(ends) != 0)
        return;
    mix(visit, (uint64_t)syscall(SYS_write, ends[1], &total, sizeof total));
    close(ends[1]);
    mix(visit, (uint64_t)read(ends[0], &seen, sizeof seen) + seen);
    close(ends[0]);
}

/* ---- Calls that leave a trace ---- */

static int log_file, input_file;

static void open_files(struct visit *visit)
{
    char path[512];
    if (visit->me != 0)
        return;
    log_file = open(scratch_path(path, "log", 0), O_WRONLY | O_CREAT | O_TRUNC, 0600);
    input_file = open(scratch_path(path, "input", 0), O_RDONLY);
}

static void by_number(struct visit *visit)
{
    char line[32];
    if (pick(20) == 0)
        syscall(SYS_write, log_file, line, snprintf(line, sizeof line, "%u\n", visit->hops));
}

/* The C library exports read under this name too. */
ssize_t __read(int descriptor, void *bytes, size_t size);

static void by_an_unknown_function(struct visit *visit)
{
    char digits[5] = "";
    if (pick(20) == 0)
        mix(visit, (uint64_t)__read(input_file, digits, 4));
    mix_text(visit, digits);
}

static void by_an_instruction(struct visit *visit)
{
    char line[32];
    long result = SYS_write;
    long size = snprintf(line, sizeof line, "%u\n", visit->hops);
    if (pick(20) != 0)
        return;
#if defined(__x86_64__)
    __asm__ volatile("syscall"
                     : "+a"(result)
                     : "D"((long)log_file), "S"(line), "d"(size)
                     : "rcx", "r11", "memory");
#else
    result = syscall(result, log_file, line, size);
#endif
    mix(visit, (uint64_t)result);
}

/* The C library opens files for this under a lock of its own. */
static void under_a_lock_of_the_c_library(struct visit *visit)
{
    struct passwd entry;
    struct passwd *found = NULL;
    char text[1024];
    if (visit->hops == 30)
        mix(visit, (uint64_t)getpwuid_r(0, &entry, text, sizeof text, &found) + (found != NULL));
}

/* ---- Memory that the program has set up in its own way ---- */

static _Alignas(PAGE) char constants[PAGE] = "seven";
static char *short_mapping;

static void count_sometimes(struct visit *visit)
{
    if (pick(30) == 0)
        mix(visit, ++total);
}

static void read_constants(struct visit *visit)
{
    int ends[2];
    count_sometimes(visit);
    if (visit->hops != 40 || pipe(ends) != 0)
        return;
    /* It must still be read-only. */
    mix(visit, (uint64_t)write(ends[1], "x", 1));
    mix(visit, read(ends[0], constants, 1) < 0 && errno == EFAULT);
    mix_text(visit, constants);
    close(ends[0]);
    close(ends[1]);
}

/* ---- Threads from before the run ---- */

static volatile long ticks;
static sem_t semaphore;
static int pipe_ends[2];
static char received[PAGE];
static pthread_t thread;

static void *tick(void *unused)
{
    for (;; ticks++)
        usleep(1000);
    return unused;
}

static void *wait_for_semaphore(void *unused)
{
    while (sem_wait(&semaphore) != 0)
        continue;
    return unused;
}

static void *read_into_global(void *unused)
{
    printf("the thread read %zd bytes\n", read(pipe_ends[0], received, sizeof received));
    return unused;
}

static void feed_reader(void)
{
    if (write(pipe_ends[1], "hello", 5) == 5)
        pthread_join(thread, NULL);
}

static void start_thread(void *(*function)(void *), bool has_own_stack)
{
    pthread_attr_t attributes;
    sigset_t all;
    sigset_t before;
    pthread_attr_init(&attributes);
    if (has_own_stack)
        pthread_attr_setstack(&attributes, aligned_alloc(PAGE, 4 * (size_t)LARGE),
                              4 * (size_t)LARGE);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    if (pthread_create(&thread, &attributes, function, NULL) != 0)
        abort();
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

__attribute__((constructor)) static void set_up(void)
{
    sem_init(&semaphore, is_case("shared_futex"), 0);
    if (is_case("signal_stack"))
        sigaltstack(&(stack_t){.ss_sp = malloc(8 << 20), .ss_size = 8 << 20}, NULL);
    if (is_case("own_protection"))
        mprotect(constants, PAGE, PROT_READ);
    if (is_case("short_file")) {
        int file = memfd_create("short", 0);
        if (ftruncate(file, PAGE) == 0)
            short_mapping = mmap(NULL, LARGE / 8, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    }
    if (is_case("ticking_thread"))
        start_thread(tick, false);
    if (is_case("shared_futex") || is_case("parked_thread") || is_case("stack_from_the_heap"))
        start_thread(wait_for_semaphore, is_case("stack_from_the_heap"));
    if (is_case("blocked_reader") && pipe(pipe_ends) == 0 && atexit(feed_reader) == 0)
        start_thread(read_into_global, false);
}

static void count_in_file(struct visit *visit)
{
    if (pick(30) == 0)
        mix(visit, (uint64_t)++short_mapping[0]);
}

const struct test_case test_cases[] = {
    {.name = "into_a_global", .hop = into_a_global},
    {.name = "into_the_state", .hop = into_the_state, .init = allocate_pages},
    {.name = "from_a_commit_call", .hop = from_a_commit_call},
    {.name = "spawning", .hop = spawning},
    {.name = "reading_through_a_static_buffer", .hop = reading_through_a_static_buffer},
    {.name = "writing_out_a_result", .hop = writing_out_a_result},
    {.name = "by_number", .hop = by_number, .init = open_files},
    {.name = "by_an_unknown_function", .hop = by_an_unknown_function, .init = open_files},
    {.name = "by_an_instruction", .hop = by_an_instruction, .init = open_files},
    {.name = "under_a_lock_of_the_c_library", .hop = under_a_lock_of_the_c_library},
    {.name = "signal_stack", .hop = count_sometimes},
    {.name = "own_protection", .hop = read_constants},
    {.name = "short_file", .hop = count_in_file},
    {.name = "parked_thread", .hop = count_sometimes},
    {.name = "ticking_thread", .hop = count_sometimes},
    {.name = "shared_futex", .hop = count_sometimes},
    {.name = "stack_from_the_heap", .hop = count_sometimes},
    {.name = "blocked_reader", .hop = count_sometimes},
    {0},
};
