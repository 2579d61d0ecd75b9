/* Seeing a long run: the trace, the sender in a failure's line, and the progress line in a log. */
#include "sim/engine/report/progress.h"
#include "tests/support/expect.h"

#include <fnmatch.h>
#include <unistd.h>

#define MODEL "PAGEWARP_END_TIME=200 tests/models/tallies -p 8 -c 2 "
#define TRACED "PAGEWARP_LOG=quiet PAGEWARP_TRACE=5,2 "
#define SHUFFLED "PAGEWARP_SHUFFLE=0.2 PAGEWARP_INTERVAL=8 "

Test(trace, says_what_the_model_itself_sees)
{
    expect_output(run_shell(TRACED MODEL
                            "way=tells >$SCRATCH/out 2>$SCRATCH/trace\n"
                            "test $(wc -l <$SCRATCH/trace) -gt 100 || exit 1\n"
                            "sed -n 's/^16 bytes: \\(object [25] \\)/pagewarp: trace: \\1/p' "
                            "$SCRATCH/out | diff - $SCRATCH/trace"),
                  "");
}

/* The trace changes no output, and is the same when events are undone and replayed. */
static void assert_traces_alike(const char *model)
{
    struct run plain = run_sequential("%s", model);
    struct run traced = run_sequential(TRACED "%s", model);
    struct run parallel = run_preloaded(TRACED SHUFFLED "%s", model);
    run_assert_same(&plain, &traced);
    run_assert_same(&plain, &parallel);
    run_assert_err_contains(&traced, "trace: object 5 ");
    cr_assert_str_eq(parallel.err, traced.err);
    cr_assert(run_stat(&parallel, "rollbacks") > 0 && run_stat(&parallel, "coasted_events") > 0);
}

Test(trace, holds_the_committed_events_in_order)
{
    assert_traces_alike(MODEL);
    assert_traces_alike(MODEL "way=tells");
    assert_traces_alike(MODEL "way=reads");
}

Test(trace, follows_processes)
{
    assert_traces_alike("models/queueing -p 8 -c 2 --duration=30");
    assert_traces_alike("PAGEWARP_END_TIME=100 models/mm1 -p 8 -c 2");
}

Test(trace, refuses_an_object_that_does_not_exist)
{
    const char *line = "pagewarp: PAGEWARP_TRACE: object 8 does not exist: the objects are 0 to 7";
    expect_refusal(run_sequential("PAGEWARP_TRACE=1,8 " MODEL), line);
    expect_refusal(run_preloaded("PAGEWARP_TRACE=1,8 " MODEL), line);
    expect_refusal(run_shell("PAGEWARP_TRACE=$(seq -s, 0 256) " MODEL "-p 300"), "up to 256");
}

Test(failure, names_the_sender)
{
    struct run run = run_sequential(MODEL "way=exit");
    const char *told = NULL;
    for (const char *next = run.out; (next = strstr(next + 1, "sent by object ")) != NULL;)
        told = next + strlen("sent by object ");
    cr_assert_not_null(told);
    char line[80];
    snprintf(line, sizeof line, "exit(3); the event came from object %c\n", told[0]);
    expect_refusal(run, line);
    expect_refusal(run_preloaded(SHUFFLED MODEL "way=exit"), line);
    expect_refusal(run_sequential(MODEL "way=early"), "pagewarp_tally was given no name\n");
}

/* What three minutes of a run leave in a file that takes both standard streams. */
static const char *log_of_run(enum log_level level)
{
    static char text[1024];
    struct settings settings = {.log = level, .end_time = 600};
    FILE *log = tmpfile();
    cr_assert(dup2(fileno(log), STDOUT_FILENO) >= 0 && dup2(fileno(log), STDERR_FILENO) >= 0);
    setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
    progress_begin(&(struct report_subject){.settings = &settings});
    printf("the model's line\n");
    for (uint64_t second = 1; second < 180; second++)
        if (progress_is_due((double)second))
            progress_show(&(struct run_totals){.wall_seconds = (double)second,
                                               .gvt = (double)second,
                                               .committed_events = 2000 * second});
    progress_hide();
    fflush(stdout);
    rewind(log);
    text[fread(text, 1, sizeof text - 1, log)] = '\0';
    fclose(log);
    return text;
}

Test(progress, is_a_plain_line_once_a_minute_in_a_log)
{
    const char *log = log_of_run(LOG_LEVEL_INFO);
    cr_assert_eq(fnmatch("the model's line\n"
                         "pagewarp: after 60 s: GVT 60 | 2 k events/s | * | 9 min left\n"
                         "pagewarp: after 2 min: GVT 120 | 2 k events/s | * | 8 min left\n",
                         log, 0),
                 0, "%s", log);
    cr_assert(strpbrk(log, "\r\033") == NULL && strstr(log, "GVT 61") == NULL);
    cr_assert_str_eq(log_of_run(LOG_LEVEL_QUIET), "the model's line\n");
}
