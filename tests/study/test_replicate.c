/* pagewarp replicate. */
#include "tests/command/command.h"

#include <unistd.h>

/* `replicate OPTIONS` runs the model with $WAY. `wrapped OPTIONS` runs the shell code in $FIRST
 * before it, in the run's folder. `python CODE` sees the command's modules, and `rows CODE` sees
 * runs.csv. */
#define SET_UP                                                                                     \
    "export PAGEWARP_END_TIME=50 MODEL='" BUILD_DIR "/tests/models/tallies'\n"                     \
    "replicate() { pagewarp replicate \"$@\" -- \"$MODEL\" -p 4 $WAY; }\n"                         \
    "wrapped() { $EXEC pagewarp replicate \"$@\" -- sh -c \"$FIRST; exec $MODEL -p 4\"; }\n"       \
    "python() { PYTHONPATH='" SOURCE_DIR "/scripts' python3 -B -c \"$1\"; }\n"                     \
    "rows() { python \"import csv; rows = list(csv.DictReader(open('study/runs.csv'))); $1\"; }\n"

Test(replicate, gives_each_run_the_result_of_a_plain_run_with_its_seed)
{
    assert_prints(SET_UP "PAGEWARP_SEED=7 replicate --runs 3 --vary RATE=1,2.5 --vary O=a/b >out\n"
                         "RATE=2.5 PAGEWARP_SEED=9 \"$MODEL\" -p 4 >plain\n"
                         "cmp plain study/O=a%2Fb/RATE=2.5/seed-9/output.txt\n"
                         "cut -d, -f1-4 study/runs.csv | xargs; grep -c '<svg' study/study.html\n"
                         "rows 'count, _, mean, *_ = input().split(); last = rows[-1]\n"
                         "print(last[\"delay.count\"] == count, "
                         "float(last[\"delay.mean\"]) == float.fromhex(mean))' <plain",
                  "seed,RATE,O,status 7,1,a/b,0 7,2.5,a/b,0 8,1,a/b,0 8,2.5,a/b,0 9,1,a/b,0 "
                  "9,2.5,a/b,0\n1\nTrue True\n");
}

Test(replicate, resumes_an_image_with_each_seed_and_value)
{
    assert_prints(
        SET_UP "export CASE=own_file; MODEL=${MODEL%/*}/descriptors\n"
               "PAGEWARP_SAVE=warm PAGEWARP_SAVE_AT=20 \"$MODEL\" -p 4 >out || cp results early\n"
               "cp warm kept; pagewarp replicate --runs 3 --vary PAGEWARP_END_TIME=30,40 "
               "--from warm\n"
               "cmp warm kept; cmp results early; cut -d, -f3 study/runs.csv | xargs\n"
               "cksum study/*/*/output.txt | cut -c-12 | sort -u | "
               "wc -l\n"
               "PAGEWARP_SEED=2 PAGEWARP_END_TIME=40 pagewarp resume warm >plain\n"
               "cd study/*=40/seed-2; cmp output.txt ../../../plain\n"
               "cmp files/results ../../../results",
        "status 0 0 0 0 0 0\n6\n");
}

Test(replicate, prints_students_interval)
{
    /* As in the usual table, for these degrees of freedom. */
    assert_prints(SET_UP "python 'from pagewarp.estimates import *\n"
                         "print(*(f\"{critical_t(n):.3f}\" for n in (1, 2, 3, 4, 9, 30, 1000)))'",
                  "12.706 4.303 3.182 2.776 2.262 2.042 1.962\n");
    assert_prints(SET_UP "replicate --runs 5 >out\n"
                         "rows 'from statistics import *\n"
                         "x = [float(row[\"delay.mean\"]) for row in rows]\n"
                         "print(f\" 5  {mean(x):.6g} ± {2.7764 * stdev(x) / 5 ** .5:.3g} \")' "
                         ">expected; grep -cFf expected out",
                  "1\n");
}

Test(replicate, shares_the_cores_out)
{
    assert_prints(SET_UP "python 'import os; os.sched_getaffinity = lambda _: range(8)\n"
                         "from pagewarp.replicate import shares_of_cores as shares\n"
                         "print(shares(3, 8), shares(4, 2), shares(3, 2), shares(2, 3))'",
                  "[[0, 1], [2, 3, 4], [5, 6, 7]] [[], [], [], []] [[], [], [0, 1]] "
                  "[[], [1, 2]]\n");
}

Test(replicate, gives_each_run_the_inputs_and_files_of_its_own)
{
    assert_prints(SET_UP "mkdir -p here/data; echo 1 >above; cd here; echo 2 >data/in\n"
                         "echo old >result; FIRST='set -e; cat ../above data/in >>result\n"
                         "mkdir new; echo $PAGEWARP_SEED >new/seed; rm data/in $(mktemp -t)'\n"
                         "wrapped --runs 4 >../out\n"
                         "cat result data/in study/seed-4/files/result study/*/files/new/seed | "
                         "xargs; ls -A . study study/seed-1/files | xargs",
                  "old 2 old 1 2 1 2 3 4\n"
                  ".: data result study study: runs.csv seed-1 seed-2 seed-3 seed-4 study.html "
                  "study.json study/seed-1/files: new result\n");
}

Test(replicate, keeps_runs_from_writing_what_they_share)
{
    enum { LANDLOCK_CREATE_RULESET = 444, ASK_VERSION = 1 };
    if (syscall(LANDLOCK_CREATE_RULESET, NULL, 0, ASK_VERSION) < 1) {
        assert_says(1, SET_UP "truncate -s 1G large; replicate", "would share large");
        return;
    }
    struct run run =
        run_script(0, SET_UP "mkdir here; echo mine >above; cd here; truncate -s 1G large\n"
                             "FIRST='test -s $FILE || exit 9; echo spoilt >$FILE || exit 4'\n"
                             "wrapped --runs 1 --vary FILE=../above,large,$SCRATCH/above || :\n"
                             "cat ../above; stat -c %s large; cut -d, -f3 study/runs.csv | xargs");
    cr_assert_str_eq(run.out, "mine\n1073741824\nstatus 4 4 4\n");
    run_assert_err_contains(&run, "copy of the current folder, and not to large.");
}

/* The scratch folder lies beneath /tmp, which is therefore closed to the runs. */
Test(replicate, lets_a_run_have_a_tmpfile)
{
    assert_prints(SET_UP "export CASE=files; MODEL=${MODEL%/*}/saved; seq 1000 >input\n"
                         "replicate --runs 1 >out; \"$MODEL\" -p 4 | cmp - study/seed-1/output.txt",
                  "");
}

Test(replicate, tells_once_of_runs_that_fail_alike)
{
    assert_says(1, "echo text >image; pagewarp replicate --runs 3 --from image",
                "\"seed 1\" ended with status 1, and so did 2 more;");
}

Test(replicate, reports_a_failed_run_keeps_the_others_and_tries_it_again)
{
    struct run run = run_script(
        0, SET_UP "FIRST='if [ $PAGEWARP_SEED = 2 -a -e fail ]; then echo sorry >&2; kill $$; fi'\n"
                  "touch fail; wrapped --runs 3 >out || echo $?\n"
                  "cut -d, -f1,2 study/runs.csv | xargs; grep -c '^delay  *2 ' out\n"
                  "rm fail; touch study/seed-1/kept; wrapped --runs 3 >out\n"
                  "cut -d, -f1,2 study/runs.csv | xargs; ls study/*/kept");
    cr_assert_str_eq(run.out, "1\nseed,status 1,0 2,143 3,0\n1\nseed,status 1,0 2,0 3,0\n"
                              "study/seed-1/kept\n");
    run_assert_err_contains(&run, "\"seed 2\" ended with status 143; see study/seed-2/errors.txt\n"
                                  "  sorry\n");
    run_assert_err_contains(&run, "2 of 3 runs are done");
    assert_says(1, "pagewarp replicate --runs 1 --out other -- true", "wrote no statistics");
}

Test(replicate, continues_an_interrupted_study_to_the_same_result)
{
    assert_prints(
        SET_UP "FIRST='if [ $PAGEWARP_SEED = 4 -a -e hang ]; then echo $$; exec sleep 99; fi'\n"
               "wrapped --runs 4 --out whole >out\n"
               "for signal in TERM KILL; do\n"
               "  rm -rf study; touch hang; EXEC=exec wrapped --runs 4 >out & command=$!\n"
               "  until [ -s study/seed-4/output.txt -a -s study/seed-1/status ]; do\n"
               "    sleep 0.02; done\n"
               "  wrapped --runs 4 2>&1 | grep -c 'is at work'\n"
               "  kill -$signal $command; wait $command || rm hang\n"
               "  while grep -qs '^State:.[RS]' /proc/$(cat study/seed-4/output.txt)/status; do\n"
               "    sleep 0.02; done\n"
               "  touch study/seed-1/kept; wrapped --runs 4 >out; ls study/*/kept\n"
               "  cmp study/runs.csv whole/runs.csv\n"
               "done",
        "1\nstudy/seed-1/kept\n1\nstudy/seed-1/kept\n");
}

Test(replicate, never_mixes_the_runs_of_two_studies)
{
    struct run run = run_script(1, SET_UP "cp \"$MODEL\" model; echo 1 >input; MODEL=./model\n"
                                          "(WAY=--mistyped replicate --runs 1) || :\n"
                                          "replicate --runs 1\n"
                                          "(WAY=way=many replicate --runs 2) || :\n"
                                          "(export RATE=2; replicate --runs 2) || :\n"
                                          "touch -d '1 hour' input; export UNREAD=1\n"
                                          "replicate --runs 2; echo >>model; replicate --runs 2");
    run_assert_err_contains(&run, "differs in the command;");
    run_assert_err_contains(&run, "differs in the variable RATE;");
    run_assert_err_contains(&run, "may not have seen the changes to input");
    run_assert_err_contains(&run, "differs in the program;");
}

Test(replicate, warns_when_a_seed_or_a_variable_changes_nothing)
{
    struct run run = run_script(0, SET_UP "replicate --runs 2 --vary RATE=1,2 --vary RTAE=1,2");
    run_assert_err_contains(&run, "Varying RTAE changed no result");
    cr_assert(strstr(run.err, "Varying RATE") == NULL && strstr(run.err, "the same") == NULL);
    assert_says(0, SET_UP "WAY=way=deaf replicate --runs 3 --out deaf", "gave the same result");
    run = run_script(0, "pagewarp replicate --runs 2 --out relay -- \"$RELAY\" -p 2");
    run_assert_err_contains(&run, "never called pagewarp_tally");
    cr_assert_null(strstr(run.err, "the same"));
}

Test(replicate, keeps_names_as_text)
{
    assert_prints(SET_UP
                  "export TALLY='=1+`id`,\"<b>\n'\n"
                  "replicate --runs 2 --vary 'status=-1,@<i>' >out\n"
                  "grep -c '<[bi]>' study/study.html || :\n"
                  "grep -c '<h2>=1+`id`,&quot;&lt;b&gt;' study/study.html\n"
                  "rows 'print(list(rows[0])[3], *(r[\"varied.status\"] for r in rows[:2]))'",
                  "0\n1\n'=1+`id`,\"<b>\n.count -1 '@<i>\n");
}

Test(replicate, refuses_bad_requests_before_any_run)
{
    assert_says(2, "pagewarp replicate", "name the model");
    assert_says(2, SET_UP "replicate --from image", "either a model or --from");
    assert_says(2, SET_UP "replicate --vary RATE", "a value is missing");
    assert_says(2, SET_UP "replicate --vary RATE=1,000", "write 1000");
    assert_says(2, SET_UP "replicate --vary PAGEWARP_SEED=1,2", "cannot be varied");
    assert_says(1, SET_UP "replicate --vary PAGEWARP_END_TIME=1,soon", "is not a number");
    assert_says(1, "pagewarp replicate --from absent", "absent: No such file");
    assert_says(1, SET_UP "mkdir mine; touch mine/runs.csv; replicate --out mine", "other files");
    assert_says(1, SET_UP "mkdir odd; echo [] >odd/study.json; replicate --out odd",
                "is not a study's record");
}
