/* pagewarp compare: on a real model, and on a scripted one wherever the verdict must be known. */
#include "tests/command/command.h"

#define SCRIPTED(options, code) "pagewarp compare " options " -- \"$SCRIPTED\" '" code "'"
#define TWO_MODES "--vary MODE=buddy,page --runs 3"
#define LABELS                                                                                     \
    "python3 -c 'import json; print(*(side[\"label\"] for side in "                                \
    "json.load(open(\"out.json\"))[\"sides\"]), sep=\",\")'"

Test(compare, tries_each_mode_of_a_real_model)
{
    assert_prints("pagewarp compare --runs 1 --json out.json --html out.html -- \"$RELAY\" -p 4 "
                  "-c 2 >table\n" LABELS "; grep -c ' same$' table; grep -c '<svg' out.html",
                  "sequential,never,default,auto,buddy,page,full\n7\n1\n");
}

Test(compare, varies_every_combination_and_gives_each_seed_its_own_reference)
{
    assert_prints("pagewarp compare --runs 1 --vary seed=1,2 --vary 'PAGEWARP_INTERVAL=4, 8' "
                  "--json out.json -- \"$RELAY\" -p 4 -c 2 >/dev/null\n" LABELS,
                  "sequential SEED=1,sequential SEED=2,never SEED=1,default SEED=1,never "
                  "SEED=2,default SEED=2,auto SEED=1 INTERVAL=4,"
                  "auto SEED=1 INTERVAL=8,auto SEED=2 INTERVAL=4,auto SEED=2 INTERVAL=8\n");
}

Test(compare, uses_the_instrumented_binary_and_leaves_out_what_is_refused)
{
    struct run run = run_script(
        0, "export PAGEWARP_END_TIME=20; phold='" BUILD_DIR "/models/phold'\n"
           "pagewarp compare --runs 1 --instrumented \"$phold-instrumented\" --json out.json -- "
           "\"$phold\" -p 4 -c 2 --ckpt-period=8 >/dev/null\n" LABELS);
    cr_assert_str_eq(run.out, "sequential,never,default,auto,buddy,page,full,instrumented\n");
    run_assert_err_contains(&run, "left out backtrail: PAGEWARP_MODE=backtrail");
}

/* Each side's label, and the setting that its run had in effect. */
#define IN_EFFECT(variables, flags, name)                                                          \
    "phold='" BUILD_DIR "/models/phold'; " variables " pagewarp compare --runs 1 "                 \
    "--vary MODE=auto,buddy --instrumented \"$phold-instrumented\" --json out.json -- "            \
    "\"$phold\" -p 4 -c 2 --duration=20 " flags " >table\n"                                        \
    "python3 -c 'import json; print(*(side[\"label\"] + \":\" + "                                  \
    "str(side[\"runs\"][0][\"settings\"][\"" name "\"]) for side in "                              \
    "json.load(open(\"out.json\"))[\"sides\"][1:]))'; grep -c 'at their best' table || true"

Test(compare, spares_each_mode_its_full_checkpoints_unless_the_user_fixes_them)
{
    assert_prints(
        IN_EFFECT("", "", "full_period"),
        "never:auto default:auto auto:auto buddy:1000000000 instrumented:1000000000\n1\n");
    assert_prints(IN_EFFECT("PAGEWARP_FULL_PERIOD=7", "", "full_period"),
                  "never:7 default:7 auto:7 buddy:7 instrumented:7\n0\n");
    assert_prints(IN_EFFECT("", "--ckpt_forced_full_period=5", "full_period"),
                  "never:5 default:5 auto:5 buddy:5 instrumented:5\n0\n");
}

Test(compare, makes_the_modes_speculate_whatever_the_caller_set)
{
    assert_prints(IN_EFFECT("PAGEWARP_SPECULATE=never", "", "speculate"),
                  "never:never default:auto auto:always buddy:always instrumented:always\n1\n");
}

Test(compare, recommends_the_default_where_it_beats_every_mode)
{
    struct run run = run_script(0, SCRIPTED(TWO_MODES, "[ $side != default ] || speed=9999"));
    assert_out_contains(&run, "Best settings: default\npagewarp run -- ");
}

Test(compare, still_ranks_the_settings_where_no_speculation_wins)
{
    struct run run = run_script(
        0, SCRIPTED(TWO_MODES, "case $side in never) speed=9999;; page) speed=2000;; esac"));
    assert_out_contains(&run, "Fastest of the settings compared: page\nBest settings: never\n");
}

Test(compare, notices_a_flag_that_overrides_what_is_varied)
{
    struct run run = run_script(
        0, "pagewarp compare --runs 1 --vary INTERVAL=2,4 -- \"$RELAY\" -p 2 --ckpt-period=8");
    assert_out_contains(&run, "Varying INTERVAL had no effect");
}

Test(compare, alternates_and_ends_with_a_line_that_runs)
{
    struct run run = run_script(
        0, "PAGEWARP_SEED=5 " SCRIPTED(
               TWO_MODES,
               "[ $side != page ] || speed=$((round * 2004))") " >table; xargs <order; tr -s ' ' "
                                                               "<table; rm order\n"
                                                               "PAGEWARP_STATS=stats sh -c "
                                                               "\"$(tail -1 table)\"; cat order");
    assert_out_contains(&run, "sequential never default buddy page never default buddy page "
                              "sequential default buddy page sequential never");
    assert_out_contains(&run, "\npage always 4.01 k ±50.0% 4.00x ");
    assert_out_contains(&run, "\ndefault if it pays 1 k ");
    assert_out_contains(&run, "Best settings: page\nPAGEWARP_SEED=5 PAGEWARP_MODE=page "
                              "PAGEWARP_FULL_PERIOD=1000000000 pagewarp ");
    assert_out_contains(&run, "\nanswer\npage\n");
    run_assert_err_contains(&run, "[15/15] never");
}

Test(compare, recommends_nothing_within_the_noise)
{
    assert_prints(SCRIPTED(TWO_MODES, "[ $side != page ] || speed=$((speed + 1))") " | tail -1",
                  "The differences between the settings are within the noise.\n");
    assert_prints(
        SCRIPTED(TWO_MODES, "[ $side != sequential ] || speed=9999") " | tail -2 | head -1",
        "The sequential run is faster than the best parallel one.\n");
}

Test(compare, fails_if_any_one_run_differs)
{
    struct run run = run_script(1, SCRIPTED(TWO_MODES, "[ $side$round != page2 ] || output=wrong"));
    run_assert_err_contains(&run, "page did not match the sequential run: line 1 is 'wrong\\n'");
    assert_out_contains(&run, "DIFFERS");
    cr_assert_null(strstr(run.out, "Best"));
    assert_says(1, SCRIPTED(TWO_MODES, "output=$round"), "does not repeat itself");
    assert_says(1, SCRIPTED(TWO_MODES, "[ $side != page ] || { ending=exit; status=3; }"),
                "status 3 instead of 0");
}

#define ONE_MODE "--vary MODE=page --runs 1"

Test(compare, checks_the_files_that_the_runs_write)
{
    assert_says(1, SCRIPTED(ONE_MODE, "mkdir out; echo $side >out/result"),
                "in the file out/result, line 1 is");
    assert_says(1, SCRIPTED(ONE_MODE, "[ $side = page ] || touch result"),
                "page did not match the sequential run: it did not write the file result");
    assert_prints(SCRIPTED(ONE_MODE " --ignore '*.log'",
                           "echo $side >time.log; echo 1 >result") " | grep -c ' same$'",
                  "4\n");
}

Test(compare, gives_each_run_the_inputs_and_leaves_the_users_files_alone)
{
    assert_prints(
        "mkdir -p here/data; echo 1 >above; cd here; echo 2 >data/in; echo old >result\n" SCRIPTED(
            ONE_MODE, "cat ../above data/in >>result; rm data/in; "
                      "[ \"$(xargs <result)\" = \"old 1 2\" ]") " | grep -c ' same$'\n"
                                                                "cat result data/in; ls",
        "4\nold\n2\ndata\nresult\n");
}

Test(compare, says_that_it_could_not_compare_a_file_too_large_to_copy)
{
    assert_says(0, "truncate -s 1G large; " SCRIPTED(ONE_MODE, "echo $side >>large"),
                "large has changed, and was not compared");
}

Test(compare, says_unchecked_where_there_is_nothing_to_compare)
{
    struct run run = run_script(
        0, SCRIPTED(ONE_MODE, "exec >/dev/null") " >table\n"
                                                 "grep -c ' unchecked$' table; cat table");
    cr_assert(strncmp(run.out, "4\n", 2) == 0, "%s", run.out);
    assert_out_contains(&run, "Nothing was checked");
}

Test(compare, checks_the_tallies)
{
    assert_says(1,
                "PAGEWARP_END_TIME=9 pagewarp compare " ONE_MODE
                " -- sh -c 'RATE=${PAGEWARP_MODE:+2}; "
                "RATE=${RATE:-1} " BUILD_DIR "/tests/models/tallies -p 2 >/dev/null'",
                "page did not match the sequential run: the tally 'delay' is");
}

Test(compare, warns_when_the_machine_is_busy)
{
    assert_says(0,
                "one=\"taskset -c $(taskset -pc $$ | grep -o '[0-9]*$')\"\n"
                "$one sh -c 'while :; do :; done' & trap \"kill $!\" EXIT\n"
                "$one " SCRIPTED(ONE_MODE, "sleep 0.2"),
                "The machine was busy");
}

Test(compare, does_not_check_runs_that_a_wall_timeout_cut)
{
    struct run run = run_script(0, SCRIPTED(TWO_MODES, "ending=wall-timeout output=$side"));
    assert_out_contains(&run, "left the output of 15 runs unchecked");
}

Test(compare, gives_every_run_the_same_input_file)
{
    run_script(0, "echo 42 >input; " SCRIPTED(TWO_MODES, "read -r output") " <input");
}

Test(compare, stops_at_a_failed_run_with_its_last_words)
{
    assert_says(1, "pagewarp compare -- \"$RELAY\"", "the number of objects is missing");
    assert_says(1, SCRIPTED(TWO_MODES, "[ $side != page ] || kill -KILL $$"),
                "\"page\" was killed by signal 9");
    assert_says(1, "pagewarp compare -- true", "wrote no statistics");
}

Test(compare, refuses_bad_requests_before_any_run)
{
    assert_says(1, SCRIPTED("--vary PARTITON_PERIOD=1,2", "exit 9"),
                "the nearest is PAGEWARP_PARTITION_PERIOD");
    assert_says(1, SCRIPTED("--vary MODE=page,budy", "exit 9"), "\"budy\" is not known");
    assert_says(2, SCRIPTED("--vary MODE", "exit 9"), "a value is missing");
    assert_says(2, SCRIPTED("--vary PARTITION_PERIOD=1,000", "exit 9"), "write 1000");
    assert_says(2, SCRIPTED("--runs 0", "exit 9"), "whole number from 1");
    assert_says(1, SCRIPTED("--vary MODE=backtrail", "exit 9"), "need store hooks");
    assert_says(1, SCRIPTED("--instrumented \"$RELAY\"", "exit 9"), "has no store hooks");
    assert_says(1, SCRIPTED("--json absent/out.json", "exit 9"), "absent/out.json: No such file");
}
