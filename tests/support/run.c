/* Runs commands in a process group of their own, with their output kept in scratch files. */
#include "tests/support/run.h"

#include "base/clock.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { HANG_SECONDS = 180, SHOWN_BYTES = 200, STATUS_NOT_STARTED = 127 };

static const char sequential_prefix[] = "PAGEWARP_STATS=\"$SCRATCH/../stats\" ";
static const char preloaded_prefix[] =
    "PAGEWARP_STATS=\"$SCRATCH/../stats\" LD_PRELOAD=\"$LIBPAGEWARP\" ";

/* Declares the name as the text that the calling function's own arguments give. */
#define FORMAT_COMMAND(name, format)                                                               \
    char *name = NULL;                                                                             \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    cr_assert(vasprintf(&(name), format, arguments) >= 0);                                         \
    va_end(arguments)

static char *path_in(const char *folder, const char *name)
{
    char *path = NULL;
    if (asprintf(&path, "%s/%s", folder, name) < 0)
        abort();
    return path;
}

static char *read_whole(const char *folder, const char *name, size_t *size)
{
    char *path = path_in(folder, name);
    FILE *file = fopen(path, "rb");
    struct stat status = {0};
    if (file != NULL)
        cr_assert(fstat(fileno(file), &status) == 0);
    char *text = calloc(1, (size_t)status.st_size + 1);
    cr_assert_not_null(text);
    size_t got = 0;
    if (file != NULL) {
        got = fread(text, 1, (size_t)status.st_size, file);
        fclose(file);
    }
    if (size != NULL)
        *size = got;
    free(path);
    return text;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    remove(path);
    return 0;
}

static void redirect(int descriptor, const char *path, int flags)
{
    int opened = open(path, flags, 0600);
    if (opened < 0 || dup2(opened, descriptor) < 0)
        _exit(STATUS_NOT_STARTED);
    if (opened != descriptor)
        close(opened);
}

/* BXFI_ variables would make another Criterion program take itself for this one's worker. */
static void drop_inherited_settings(void)
{
    char **kept = environ;
    for (char **entry = environ; *entry != NULL; entry++)
        if (strncmp(*entry, "PAGEWARP_", 9) != 0 && strncmp(*entry, "BXFI_", 5) != 0)
            *kept++ = *entry;
    *kept = NULL;
}

_Noreturn static void become_shell(const char *folder, const char *script)
{
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    /* A shell's background job inherits these as ignored. */
    signal(SIGINT, SIG_DFL);
    signal(SIGQUIT, SIG_DFL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    redirect(STDIN_FILENO, "/dev/null", O_RDONLY);
    redirect(STDOUT_FILENO, path_in(folder, "out"), O_WRONLY | O_CREAT);
    redirect(STDERR_FILENO, path_in(folder, "err"), O_WRONLY | O_CREAT);
    /* Criterion's own, which a saved run would take for the model's. */
    for (int descriptor = STDERR_FILENO + 1; descriptor < FD_SETSIZE; descriptor++)
        close(descriptor);
    drop_inherited_settings();
    char *scratch = path_in(folder, "scratch");
    setenv("SCRATCH", scratch, 1);
    const char *library = getenv("TESTED_LIBRARY"); /* see mk/invariants.mk */
    setenv("LIBPAGEWARP", library != NULL ? library : BUILD_DIR "/lib/libpagewarp.so", 1);
    const char *build = getenv("TESTED_BUILD"); /* see mk/libcxx.mk */
    if (mkdir(scratch, 0700) == 0 && chdir(build != NULL ? build : BUILD_DIR) == 0)
        execl("/bin/sh", "sh", "-c", script, (char *)NULL);
    _exit(STATUS_NOT_STARTED);
}

/* Leaves the child unreaped, so that its group's number cannot pass to another process. */
static bool ends_in_time(pid_t child)
{
    double deadline = clock_seconds() + HANG_SECONDS;
    while (clock_seconds() < deadline) {
        siginfo_t ended = {0};
        if (waitid(P_PID, (id_t)child, &ended, WEXITED | WNOHANG | WNOWAIT) == 0 &&
            ended.si_pid == child)
            return true;
        usleep(2000);
    }
    return false;
}

static struct run run_command(const char *prefix, const char *command)
{
    const char *temporary = getenv("TMPDIR");
    char *folder = path_in(temporary != NULL ? temporary : "/tmp", "pagewarp-test-XXXXXX");
    cr_assert_not_null(mkdtemp(folder), "cannot create %s", folder);
    char *script = NULL;
    cr_assert(asprintf(&script, "%s%s", prefix, command) >= 0);

    pid_t child = fork();
    cr_assert(child >= 0, "cannot fork: %s", strerror(errno));
    if (child == 0)
        become_shell(folder, script);
    setpgid(child, child);
    bool ended = ends_in_time(child);
    kill(-child, SIGKILL);
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;

    struct run run = {.status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status)};
    run.out = read_whole(folder, "out", &run.out_size);
    run.err = read_whole(folder, "err", NULL);
    run.stats = read_whole(folder, "stats", NULL);
    nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    cr_assert(ended, "killed after %d s: %s\n%.2000s", HANG_SECONDS, script, run.err);
    free(script);
    free(folder);
    return run;
}

struct run run_sequential(const char *format, ...)
{
    FORMAT_COMMAND(command, format);
    struct run run = run_command(sequential_prefix, command);
    free(command);
    return run;
}

struct run run_preloaded(const char *format, ...)
{
    FORMAT_COMMAND(command, format);
    struct run run = run_command(preloaded_prefix, command);
    free(command);
    return run;
}

struct run run_shell(const char *format, ...)
{
    FORMAT_COMMAND(command, format);
    struct run run = run_command("", command);
    free(command);
    return run;
}

/* Returns what follows the key in the outermost object, or NULL. */
static const char *find_top_level_value(const char *json, const char *key)
{
    int depth = 0;
    for (const char *at = json; *at != '\0'; at++) {
        depth += (*at == '{' || *at == '[') - (*at == '}' || *at == ']');
        if (*at != '"')
            continue;
        const char *name = ++at;
        for (; *at != '"'; at += at[0] == '\\' && at[1] != '\0' ? 2 : 1)
            if (*at == '\0')
                return NULL;
        const char *after = at + 1 + strspn(at + 1, " \t\n");
        size_t length = (size_t)(at - name);
        if (depth == 1 && *after == ':' && length == strlen(key) && memcmp(name, key, length) == 0)
            return after + 1;
    }
    return NULL;
}

double run_stat(const struct run *run, const char *key)
{
    const char *text = find_top_level_value(run->stats, key);
    cr_assert_not_null(text, "the statistics lack %s; status %d\n%.2000s", key, run->status,
                       run->err);
    char *end = NULL;
    double value = strtod(text, &end);
    cr_assert(end != text, "%s is not a number: %.40s", key, text);
    return value;
}

static void assert_same(const struct run *expected, const struct run *actual, const char *command)
{
    cr_assert(expected->status == actual->status, "%s\nstatus %d, not %d\n%.2000s", command,
              actual->status, expected->status, actual->err);
    size_t at = 0;
    size_t line = 1;
    size_t line_start = 0;
    while (at < expected->out_size && at < actual->out_size && expected->out[at] == actual->out[at])
        if (expected->out[at++] == '\n') {
            line++;
            line_start = at;
        }
    cr_assert(at == expected->out_size && at == actual->out_size,
              "%s\noutput differs in line %zu\n-- expected:\n%.*s\n-- actual:\n%.*s\n--\n%.2000s",
              command, line, SHOWN_BYTES, expected->out + line_start, SHOWN_BYTES,
              actual->out + line_start, actual->err);
}

void run_assert_same(const struct run *expected, const struct run *actual)
{
    assert_same(expected, actual, "two runs differ");
}

void run_assert_err_contains(const struct run *run, const char *text)
{
    cr_assert_not_null(strstr(run->err, text), "standard error lacks \"%s\"; status %d\n%.2000s",
                       text, run->status, run->err);
}

void run_assert_matches_sequential(const char *format, ...)
{
    FORMAT_COMMAND(command, format);
    struct run expected = run_command(sequential_prefix, command);
    cr_assert(expected.status == 0, "%s\nsequential status %d\n%.2000s", command, expected.status,
              expected.err);
    cr_assert(expected.out_size > 0, "%s\nprinted nothing", command);
    struct run actual = run_command(preloaded_prefix, command);
    assert_same(&expected, &actual, command);
    double wanted = run_stat(&expected, "committed_events");
    double committed = run_stat(&actual, "committed_events");
    cr_assert(committed == wanted, "%s\ncommitted %.0f events, not %.0f", command, committed,
              wanted);
    cr_assert(run_stat(&actual, "rollbacks") > 0, "%s\nnothing was rolled back", command);
    run_free(&expected);
    run_free(&actual);
    free(command);
}

void run_free(struct run *run)
{
    free(run->out);
    free(run->err);
    free(run->stats);
    *run = (struct run){0};
}
