/* PAGEWARP_CHECK names what a model does wrong, and is silent on a sound one. */
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

#define COMMAND "PAGEWARP_CHECK=on PAGEWARP_END_TIME=20 %s -p 8"

static void assert_sound(const char *model)
{
    struct run expected = run_sequential(COMMAND, model);
    struct run actual = run_preloaded(COMMAND, model);
    cr_assert(expected.status == 0 && expected.out_size > 0, "%s\n%s", model, expected.err);
    run_assert_same(&expected, &actual);
    char summary[100];
    snprintf(summary, sizeof summary, "undid and ran again %.0f events; faults found: 0\n",
             run_stat(&expected, "committed_events"));
    run_assert_err_contains(&actual, summary);
    cr_assert_null(strstr(actual.err, "check: object"), "%s\n%s", model, actual.err);
}

Test(check, sound_c_models_raise_no_alarm)
{
    assert_sound("CASE=owned_from_system tests/models/c_library");
    assert_sound("CASE=memory_stream PAGEWARP_MODE=page tests/models/c_library");
    assert_sound("CASE=static_results PAGEWARP_MODE=buddy tests/models/c_library");
    assert_sound("CASE=freeing_older_memory PAGEWARP_MODE=full tests/models/c_library");
    assert_sound("CASE=files tests/models/input_output");
}

Test(check, sound_cxx_models_raise_no_alarm)
{
    assert_sound("CASE=containers tests/models/cxx_library");
    assert_sound("CASE=exceptions tests/models/cxx_library");
    assert_sound("CASE=statics tests/models/cxx_library");
    assert_sound("CASE=changing_manipulators tests/models/cxx_library");
}

Test(check, globals_are_named_once_and_the_answer_is_the_sequential_one)
{
    struct run expected = run_sequential(COMMAND, "CASE=globals tests/models/unsound");
    struct run actual = run_preloaded(COMMAND, "CASE=globals tests/models/unsound");
    cr_assert_str_eq(actual.out, expected.out);
    cr_assert(actual.status == 1);
    run_assert_err_contains(&actual, "event type 1: writes the global variable total_hops (0x");
    run_assert_err_contains(&actual, "writes the thread_local variable hops_of_thread (0x");
    run_assert_err_contains(&actual, "check: object 5 at time ");
    run_assert_err_contains(&actual, "latest");
    run_assert_err_contains(&actual, "faults found: 3\n");
}

Test(check, a_stripped_program_gets_addresses)
{
    struct run run = run_shell("strip tests/models/unsound -o $SCRATCH/model && CASE=globals "
                               "LD_PRELOAD=$LIBPAGEWARP " COMMAND,
                               "$SCRATCH/model");
    cr_assert(run.status == 1);
    run_assert_err_contains(&run, "writes the global variable with no symbol (0x");
}

Test(check, a_global_written_in_turn_is_named_but_is_no_fault)
{
    struct run run = run_preloaded(COMMAND, "CASE=global_in_turn tests/models/unsound");
    cr_assert(run.status == 0);
    run_assert_err_contains(&run, "writes the global variable reports_written (0x");
}

Test(check, a_write_that_is_not_undone_is_named_by_its_address)
{
    struct run run =
        run_preloaded(COMMAND, "CASE=unseen_write PAGEWARP_MODE=page tests/models/unsound");
    char address[32];
    char finding[128];
    cr_assert(sscanf(run.err, "target %31s", address) == 1);
    snprintf(finding, sizeof finding,
             "event type 1: undoing the event did not bring back its state at %s\n", address);
    run_assert_err_contains(&run, finding);
    run_assert_err_contains(&run, "check: object 1 at time ");
    cr_assert(run.status == 1);
}

Test(check, a_write_into_another_object_is_found_in_a_mode_that_cannot_see_it)
{
    struct run run =
        run_preloaded(COMMAND, "CASE=trespassing PAGEWARP_MODE=full tests/models/c_library");
    cr_assert(run.status == 1);
    run_assert_err_contains(&run, "writes memory of object 4 allocated by publish_table");
}

Test(check, an_event_that_goes_two_ways_is_named)
{
    struct run run = run_preloaded(COMMAND, "CASE=clock_reading tests/models/unsound");
    cr_assert(run.status == 1);
    run_assert_err_contains(&run, "check: object 4 at time ");
    run_assert_err_contains(&run, "went another way");
}

Test(check, a_failure_ends_the_run_as_usual)
{
    const char *model =
        "CASE=committed FAILURE=segfault PAGEWARP_END_TIME=40 tests/models/failures";
    struct run expected = run_sequential("%s -p 8", model);
    struct run actual = run_preloaded("PAGEWARP_CHECK=on %s -p 8", model);
    cr_assert(expected.status > 128);
    run_assert_same(&expected, &actual);
}
