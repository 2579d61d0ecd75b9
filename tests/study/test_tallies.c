/* pagewarp_tally, pagewarp_read_tally and pagewarp_seed. */
#include "tests/support/expect.h"

#include <stdlib.h>

#define MODEL "PAGEWARP_END_TIME=300 tests/models/tallies -p 8 -c 2 "
#define SHUFFLED "PAGEWARP_SHUFFLE=0.2 "

Test(tallies, equal_a_global_counter_bit_for_bit_and_need_no_turn)
{
    struct run expected = run_sequential(MODEL "way=global");
    struct run plain = run_sequential(MODEL);
    struct run parallel = run_preloaded(SHUFFLED "PAGEWARP_INTERVAL=8 " MODEL);
    cr_assert_eq(strtod(expected.out, NULL), run_stat(&expected, "committed_events"));
    run_assert_same(&expected, &plain);
    run_assert_same(&expected, &parallel);
    cr_assert(run_stat(&parallel, "rollbacks") > 0 && run_stat(&parallel, "coasted_events") > 0);
    cr_assert_eq(run_stat(&parallel, "serial_events"), 0, "%s", parallel.err);
}

Test(scenarios, may_parse_a_variable_in_each_event_and_need_no_turn)
{
    struct run parallel = run_preloaded(SHUFFLED "RATE=1.5 " MODEL);
    cr_assert_gt(run_stat(&parallel, "rollbacks"), 0);
    cr_assert_eq(run_stat(&parallel, "serial_events"), 0, "%s", parallel.err);
}

Test(tallies, are_read_as_in_the_sequential_run)
{
    run_assert_matches_sequential(SHUFFLED MODEL "way=reads");
}

Test(tallies, may_be_many_and_take_their_names_from_the_state)
{
    run_assert_matches_sequential(SHUFFLED MODEL "-p 100 way=many");
}

Test(tallies, do_not_depend_on_the_rounding_mode_of_the_event)
{
    run_assert_matches_sequential(SHUFFLED MODEL "way=rounds");
}

Test(tallies, pass_the_check_and_count_once_there)
{
    struct run expected = run_sequential(MODEL "way=reads");
    struct run checked = run_preloaded("PAGEWARP_CHECK=on " MODEL "way=reads");
    run_assert_same(&expected, &checked);
}

#define FROM_STATISTICS(variables, way, expression)                                                \
    run_shell(                                                                                     \
        "PAGEWARP_STATS=$SCRATCH/stats " variables " " MODEL way " >$SCRATCH/out\n"                \
        "python3 -c 'import json, sys; tallies = json.load(open(sys.argv[1]))[\"tallies\"]\n"      \
        "printed = input().split(); print(" expression ")' $SCRATCH/stats <$SCRATCH/out")

Test(tallies, reach_the_statistics_with_every_digit_and_any_name)
{
    expect_output(FROM_STATISTICS("TALLY='a \"b\"'", "",
                                  "*tallies, *(each := tallies.popitem()[1]), "
                                  "each[\"sum\"] == float.fromhex(printed[1])"),
                  "a \"b\" count sum mean variance min max True\n");
}

Test(tallies, say_once_that_a_value_is_not_a_number)
{
    struct run run = FROM_STATISTICS("", "way=nan", "tallies[\"ratio\"][\"mean\"]");
    const char *warning = strstr(run.err, "the tally \"ratio\" was given nan");
    cr_assert(warning != NULL && strstr(warning + 1, "the tally") == NULL, "%s", run.err);
    expect_output(run, "None\n");
}

Test(tallies, need_a_name)
{
    expect_refusal(run_sequential(MODEL "way=nameless"), "pagewarp_tally was given no name");
    expect_refusal(run_preloaded(SHUFFLED MODEL "way=nameless"), "was given no name");
}

Test(seeds, differ_by_object_and_by_seed_and_by_nothing_else)
{
    run_assert_matches_sequential(SHUFFLED MODEL "way=seeds");
    /* For each of two seeds: eight objects, and one number for before and after the run. */
    expect_output(run_shell("for seed in 1 2; do PAGEWARP_SEED=$seed " MODEL "way=seeds; done | "
                            "grep ^o | sort -u >$SCRATCH/lines; wc -l <$SCRATCH/lines\n"
                            "awk '{ print $NF }' $SCRATCH/lines | sort -u | wc -l"),
                  "18\n18\n");
}
