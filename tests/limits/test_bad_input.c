/* Bad input gets a message that names the cause, a status that is not 0, and all earlier output. */
#include "tests/limits/limits.h"

#include <signal.h>

#define MISTAKES "PAGEWARP_END_TIME=20 tests/models/mistakes -p 8"
#define SPECULATING "PAGEWARP_SHUFFLE=0.2 " MISTAKES " -c 2"
#define LAST_LINE "the mistake is next\n"

/* A harmless case shows what is printed before the mistake. */
static void assert_reported(struct run run, int status, const char *cause)
{
    struct run expected = run_sequential("CASE=too_much " MISTAKES);
    char *last = strstr(expected.out, LAST_LINE);
    cr_assert(last != NULL && last > expected.out);
    expected.out_size = (size_t)(last - expected.out) + strlen(LAST_LINE);
    expected.status = status;
    run_assert_same(&expected, &run);
    run_assert_err_contains(&run, cause);
}

#define BAD_CALL(name, cause)                                                                      \
    Test(bad_call, name)                                                                           \
    {                                                                                              \
        assert_reported(run_sequential("CASE=" #name " " MISTAKES), 1, cause);                     \
        assert_reported(run_preloaded("CASE=" #name " " SPECULATING), 1, cause);                   \
    }
#define AT_THE_EVENT "pagewarp: object 1 at time 10, event type 20: "

BAD_CALL(past, AT_THE_EVENT "an event was sent into the past, to time 9.5")
BAD_CALL(minus_infinity, AT_THE_EVENT "an event was sent into the past")
BAD_CALL(not_a_number, AT_THE_EVENT "an event was sent at a time that is not a number")
BAD_CALL(no_such_object, AT_THE_EVENT "an event was sent to object 8, which does not exist")
BAD_CALL(huge_payload, AT_THE_EVENT "an event was sent with a payload of 4294967295 bytes")
BAD_CALL(from_a_thread, "pagewarp: SetState was called outside an event")

Test(bad_call, before_the_run)
{
    expect_refusal(run_preloaded("CASE=before_the_run " SPECULATING), "called outside an event");
}

Test(bad_call, after_the_run)
{
    struct run expected = run_sequential("CASE=after_the_run " MISTAKES);
    struct run actual = run_preloaded("CASE=after_the_run " SPECULATING);
    cr_assert_not_null(strstr(expected.out, " at 19."));
    run_assert_same(&expected, &actual);
    expect_refusal(actual, "ScheduleNewEvent was called outside an event");
}

/* The C library aborts too. */
#define BAD_FREE(name)                                                                             \
    Test(bad_free, name)                                                                           \
    {                                                                                              \
        assert_reported(run_preloaded("CASE=" #name " " SPECULATING), 128 + SIGABRT,               \
                        "double free, or an invalid pointer");                                     \
    }

BAD_FREE(double_free_small)
BAD_FREE(double_free_large)
BAD_FREE(wild_free_small)
BAD_FREE(wild_free_large)
BAD_FREE(wild_free_unused)
BAD_FREE(wild_realloc)

Test(bad_free, of_what_is_no_heap_memory_crashes_in_its_event)
{
    assert_reported(run_preloaded("CASE=free_of_a_global " SPECULATING), 128 + SIGSEGV,
                    AT_THE_EVENT "Segmentation fault");
}

Test(no_memory, impossible_sizes_give_null_and_no_advice)
{
    struct run expected = run_sequential("CASE=too_much " MISTAKES);
    struct run actual = run_preloaded("CASE=too_much " SPECULATING);
    run_assert_same(&expected, &actual);
    cr_assert_null(strstr(actual.err, "PAGEWARP_AREA_SIZE"));
    expect_output_contains(actual, "malloc: NULL, ENOMEM\ncalloc: NULL, ENOMEM\n"
                                   "realloc: NULL, ENOMEM\nreallocarray: NULL, ENOMEM\n"
                                   "aligned_alloc: NULL, ENOMEM\n");
}

Test(no_memory, a_full_area_gives_null_and_one_line)
{
    struct run run =
        run_preloaded("CASE=full_area PAGEWARP_LOG=quiet PAGEWARP_AREA_SIZE=1M " SPECULATING);
    run_assert_err_contains(&run, "object 1 has filled its area");
    run_assert_err_contains(&run, "PAGEWARP_AREA_SIZE");
    cr_assert_str_eq(strchr(run.err, '\n'), "\n");
    cr_assert_not_null(strstr(run.out, "got 1"), "about 17 fit");
    expect_output_contains(run, "malloc: NULL, ENOMEM\n");
}

Test(settings, out_of_range_are_refused_before_any_output)
{
    static const char *const settings[][2] = {
        {"INTERVAL", "0"},      {"FULL_PERIOD", "0"}, {"PARTITION_PERIOD", "-1"},
        {"COPIER", "1.5"},      {"AREA_SIZE", "1K"},  {"AREA_SIZE", "64T"},
        {"MEMORY_LIMIT", "1K"}, {"END_TIME", "-1"},   {"SEED", "18446744073709551616"},
        {"SHUFFLE", "0.6"}};
    for (size_t index = 0; index < COUNT_OF(settings); index++) {
        struct run run = run_preloaded("PAGEWARP_%s=%s tests/models/scale -p 8", settings[index][0],
                                       settings[index][1]);
        cr_assert_eq(run.out_size, 0);
        expect_refusal(run, settings[index][0]);
    }
    expect_refusal(run_preloaded("tests/models/scale -p 0"), "-p/--nprocesses");
    expect_refusal(run_preloaded("tests/models/scale -p 67108865"), "67108864");
    expect_refusal(run_preloaded("tests/models/scale -p 8 -c 1025"), "1024");
}

Test(files, an_unwritable_statistics_path_is_found_before_the_run)
{
    struct run run = run_preloaded("PAGEWARP_STATS=$SCRATCH/absent/stats tests/models/scale -p 8");
    cr_assert_eq(run.out_size, 0);
    expect_refusal(run, "absent/stats: No such file or directory");
}

Test(files, a_full_disk_under_the_statistics_keeps_the_output)
{
    struct run run = run_preloaded("PAGEWARP_STATS=/dev/full tests/models/scale -p 8");
    cr_assert_not_null(strstr(run.out, "32 events, digest"));
    expect_refusal(run, "PAGEWARP_STATS: cannot write /dev/full: No space left on device");
}

Test(files, a_full_disk_under_the_output_is_reported)
{
    const char *cause = "cannot write the standard output";
    expect_refusal(run_sequential("CASE=too_much " MISTAKES " >/dev/full"), cause);
    expect_refusal(run_preloaded("CASE=too_much " SPECULATING " >/dev/full"), cause);
}

static struct run run_within(int mebibytes, const char *command)
{
    return run_shell("ulimit -v %d; PAGEWARP_STATS=$SCRATCH/../stats LD_PRELOAD=$LIBPAGEWARP %s",
                     mebibytes * 1024, command);
}

Test(address_space, automatic_sizes_shrink_to_fit)
{
    struct run expected = run_sequential("tests/models/scale -p 64 size=1e5");
    struct run actual = run_within(400, "tests/models/scale -p 64 size=1e5 -c 2");
    run_assert_same(&expected, &actual);
    cr_assert_lt(run_stat(&actual, "area_bytes"), 400.0 * MIB / 64);
    cr_assert_lt(run_stat(&actual, "memory_limit_bytes"), 100.0 * MIB);
}

Test(address_space, too_little_is_explained)
{
    expect_refusal(run_within(400, "tests/models/scale -p 100000"), "raise ulimit -v");
    expect_refusal(run_within(400, "PAGEWARP_AREA_SIZE=1G tests/models/scale -p 2"),
                   "lower PAGEWARP_AREA_SIZE");
    expect_refusal(run_within(400, "PAGEWARP_SPECULATE=always tests/models/scale -p 1024 -c 1024"),
                   "pagewarp: ");
}

/* From where the loader gives up, with status 127, to where the run fits. */
Test(address_space, no_limit_gives_a_crash)
{
    struct run expected = run_sequential("tests/hosts/plain -p 4");
    unsigned refusals = 0;
    unsigned successes = 0;
    for (int limit = 6000; successes < 3; limit += limit / 40) {
        struct run run =
            run_shell("ulimit -v %d; PAGEWARP_SPECULATE=always LD_PRELOAD=$LIBPAGEWARP "
                      "exec tests/hosts/plain -p 4 -c 2",
                      limit);
        bool is_refused = run.status == 1 && strstr(run.err, "pagewarp: ") != NULL;
        cr_assert(limit < 1000000 && (is_refused || run.status == 0 || run.status == 127),
                  "ulimit -v %d: status %d\n%s", limit, run.status, run.err);
        if (run.status == 0)
            run_assert_same(&expected, &run);
        refusals += is_refused;
        successes += run.status == 0 && refusals > 0;
        run_free(&run);
    }
    cr_assert_gt(refusals, 10);
}
