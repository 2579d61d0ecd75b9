/* What a saved run must bring back, and what it cannot. Object 0 looks at the environment once in
 * each unit of time: from $SIGNAL_AT on, it sends the process $SIGNAL. */
#include "cases.h"

#include <fcntl.h>
#include <pagewarp.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { TICK = FIRST_OWN_EVENT, MIB = 1 << 20 };

static void (*on_tick)(struct visit *visit);

static double variable(const char *name, double otherwise)
{
    const char *text = getenv(name);
    return text != NULL ? strtod(text, NULL) : otherwise;
}

static void start_ticks(struct visit *visit, void (*function)(struct visit *visit))
{
    if (visit->me != 0)
        return;
    on_tick = function;
    ScheduleNewEvent(0, 1, TICK, NULL, 0);
}

static void tick(struct visit *visit, int type)
{
    on_tick(visit);
    if (visit->now == variable("SIGNAL_AT", -1))
        kill(getpid(), (int)variable("SIGNAL", SIGTERM));
    ScheduleNewEvent(0, visit->now + 1, type, NULL, 0);
}

static void churn(struct visit *visit)
{
    void **slot = &visit->kept[pick(KEPT)];
    if (*slot != NULL)
        mix_text(visit, *slot);
    *slot = realloc(*slot, 32 + pick(20000));
    snprintf(*slot, 32, "%" PRIx64 " %d", visit->digest, rand());
    pagewarp_tally("digit", (double)(visit->digest % 10));
}

static void do_nothing(struct visit *visit)
{
    (void)visit;
}

static void only_tick(struct visit *visit)
{
    start_ticks(visit, do_nothing);
}

/* ---- The process ---- */

static uint64_t total;
static _Thread_local unsigned ticks;
static volatile sig_atomic_t signals;
static _Alignas(64) pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;

static void count_signal(int number)
{
    signals += number;
}

static void print_total(void)
{
    printf("total %" PRIx64 ", mean %a\n", total, pagewarp_read_tally("digit").mean);
}

static void *double_it(void *number)
{
    return (void *)(2 * (uintptr_t)number);
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static unsigned descend(unsigned depth)
{
    volatile char frame[4096] = {(char)depth};
    return depth == 0 ? 0 : descend(depth - 1) + (frame[0] != 0);
}

static void use_process(struct visit *visit)
{
    struct timespec now;
    mode_t mask = umask(027);
    total = total * 31 + visit->digest + ++ticks;
    pthread_kill(pthread_self(), SIGUSR1);
    bool is_locked = pthread_mutex_lock(&lock) == 0 && pthread_mutex_unlock(&lock) == 0;
    bool has_clock = clock_gettime(CLOCK_REALTIME, &now) == 0 && labs(time(NULL) - now.tv_sec) < 99;
    printf("%d %d %d %o %s\n", signals, is_locked, has_clock, mask, getenv("OWN"));
    if (visit->now != 50)
        return;
    pthread_t thread;
    void *doubled = NULL;
    pthread_create(&thread, NULL, double_it, (void *)21);
    pthread_join(thread, &doubled);
    printf("%u deep, doubled %zu\n", descend(1000), (size_t)doubled);
}

static void set_up_process(struct visit *visit)
{
    start_ticks(visit, use_process);
    if (visit->me != 0)
        return;
    umask(027);
    setenv("OWN", "set by the model", 1);
    signal(SIGUSR1, count_signal);
    atexit(print_total);
}

/* Each object writes $MIB MiB that do not pack well, and never touches $UNTOUCHED_MIB more. */
static void fill_memory(struct visit *visit)
{
    size_t words = (size_t)variable("MIB", 0) * MIB / sizeof(uint64_t);
    uint64_t *memory =
        calloc(1, words * sizeof *memory + (size_t)variable("UNTOUCHED_MIB", 0) * MIB);
    for (size_t index = 0; index < words; index++) {
        mix(visit, index);
        memory[index] = visit->digest >> 32;
    }
    visit->kept[0] = memory;
    visit->kept[1] = memory + words;
    only_tick(visit);
}

static void use_memory(struct visit *visit)
{
    uint64_t *memory = visit->kept[0];
    size_t words = (size_t)((uint64_t *)visit->kept[1] - memory);
    if (words > 0)
        mix(visit, memory[pick((unsigned)words)]++);
}

/* ---- Files ---- */

static FILE *input;
static FILE *buffered;
static FILE *temporary;
static int plain;
static int duplicate;

/* As many a model does, it writes a heading if the file is empty. */
static void append_line(const char *path, const struct visit *visit)
{
    FILE *file = fopen(path, "a");
    fprintf(file, "%s%" PRIx64 "\n", ftell(file) == 0 ? "digest\n" : "", visit->digest);
    fclose(file);
}

static void use_files(struct visit *visit)
{
    char line[200] = "";
    mix_text(visit, fgets(line, sizeof line, input) != NULL ? line : "the end");
    fprintf(buffered, "%0200" PRIx64 "\n", visit->digest);
    dprintf((int)visit->now % 2 ? plain : duplicate, "%" PRIx64 "\n", visit->digest);
    append_line("appended", visit);
    if (visit->now >= 40)
        append_line("late", visit);
    fseek(temporary, 0, SEEK_END);
    fprintf(temporary, "%" PRIx64 "\n", visit->digest);
    fseek(temporary, ftell(temporary) / 2, SEEK_SET);
    mix_text(visit, fgets(line, sizeof line, temporary));
}

static void open_files(struct visit *visit)
{
    start_ticks(visit, use_files);
    if (visit->me != 0)
        return;
    input = fopen("input", "r");
    buffered = fopen("buffered", "w");
    temporary = tmpfile();
    plain = open("plain", O_WRONLY | O_CREAT | O_TRUNC, 0666);
    duplicate = dup(plain);
}

/* ---- A table whose first line counts its rows ---- */

static FILE *table;

static void add_row(struct visit *visit)
{
    fprintf(table, "%g %" PRIx64 "\n", visit->now, visit->digest);
    if (visit->now < 40)
        return;
    rewind(table);
    fprintf(table, "%4g", visit->now);
    fseek(table, 0, SEEK_END);
}

static void open_table(struct visit *visit)
{
    start_ticks(visit, add_row);
    if (visit->me != 0)
        return;
    table = fopen("table", "w");
    fputs("   0 rows\n", table);
    fflush(table);
}

/* ---- Scenarios ---- */

static void print_policy(struct visit *visit)
{
    printf("policy at %g: %s\n", visit->now, getenv("POLICY") != NULL ? getenv("POLICY") : "none");
}

static void follow_policy(struct visit *visit)
{
    if (visit->me == 0)
        setlinebuf(stdout);
    start_ticks(visit, print_policy);
}

/* Both go on. The parent waits, so that their output has one order. */
static void fork_now_and_then(struct visit *visit)
{
    if (visit->now != 20 && visit->now != 40)
        return;
    fflush(NULL);
    int status = 0;
    pid_t child = fork();
    if (child > 0)
        waitpid(child, &status, 0);
    mix(visit, child == 0);
    printf("%s goes on after status %d\n", child == 0 ? "child" : "parent", status);
}

static void branch(struct visit *visit)
{
    start_ticks(visit, fork_now_and_then);
}

/* ---- What cannot be saved ---- */

static void *wait_for_good(void *unused)
{
    while (pause() != 0)
        continue;
    return unused;
}

/* $OBSTACLE appears at time $OBSTACLE_AT. */
static void raise_obstacle(struct visit *visit)
{
    if (visit->me != 0 || visit->now != variable("OBSTACLE_AT", 0))
        return;
    const char *obstacle = getenv("OBSTACLE");
    int ends[2];
    pthread_t thread;
    timer_t timer;
    static _Alignas(64) pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
    bool has_failed = false;
    if (strcmp(obstacle, "socket") == 0)
        has_failed = socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0;
    else if (strcmp(obstacle, "pipe") == 0)
        has_failed = pipe(ends) != 0;
    else if (strcmp(obstacle, "thread") == 0)
        has_failed = pthread_create(&thread, NULL, wait_for_good, NULL) != 0;
    else if (strcmp(obstacle, "timer") == 0)
        has_failed = timer_create(CLOCK_MONOTONIC, NULL, &timer) != 0;
    else if (strcmp(obstacle, "MAP_SHARED") == 0)
        has_failed = mmap(NULL, 1, PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0) == MAP_FAILED;
    else if (strcmp(obstacle, "mutex") == 0)
        has_failed = pthread_mutex_lock(&lock) != 0;
    else if (strcmp(obstacle, "rwlock") == 0)
        has_failed = pthread_rwlock_wrlock(&rwlock) != 0;
    else if (strcmp(obstacle, "child") == 0 && fork() == 0)
        _exit(0);
    if (has_failed)
        exit(99);
}

static void plan_obstacle(struct visit *visit)
{
    raise_obstacle(visit);
    start_ticks(visit, raise_obstacle);
}

const struct test_case test_cases[] = {
    {"heap", churn, only_tick, tick},
    {"process", churn, set_up_process, tick},
    {"memory", use_memory, fill_memory, tick},
    {"files", churn, open_files, tick},
    {"policy", churn, follow_policy, tick},
    {"fork", churn, branch, tick},
    {"obstacle", churn, plan_obstacle, tick},
    {"table", churn, open_table, tick},
    {0},
};
