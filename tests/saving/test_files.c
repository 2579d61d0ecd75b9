/* The files of a saved run are cut back if the run wrote them, and refused if someone else did. */
#include "tests/saving/saving.h"

#if defined(__x86_64__)

/* Stopped early, and then resumed and killed at time 55: every file has grown beyond the image. */
#define STOPPED SAVING "CASE=files; expect; SIGNAL_AT=5 saved plain >out\n"
#define KILLED STOPPED "test $(SIGNAL=9 SIGNAL_AT=55 status resume) = 137\n"

#define NEEDS_MARKS                                                                                \
    "python3 -c 'import os; os.setxattr(\".\", \"user.test\", b\"\")' 2>/dev/null || exit 77\n"

static void assert_prints_with_marks(const char *script, const char *output)
{
    struct run probe = run_shell("cd $SCRATCH; " NEEDS_MARKS);
    if (probe.status == 77)
        cr_skip_test("this file system has no extended attributes");
    run_free(&probe);
    assert_prints(script, output);
}

Test(files, go_on_where_they_were)
{
    assert_prints(SAVING "CASE=files; expect; PAGEWARP_SAVE_AT=30 saved parallel >out\n"
                         "cd /; pagewarp resume \"$SCRATCH/work/image\" >>\"$SCRATCH/work/out\"\n"
                         "cd \"$SCRATCH/work\"; same",
                  "same\n");
}

Test(files, are_cut_back_even_if_they_were_first_opened_after_the_image)
{
    assert_prints_with_marks(KILLED "test -s late; resume >>out; same; resume >>out; same",
                             "same\nsame\n");
}

Test(files, the_same_scenario_again_replaces_its_own_lines)
{
    assert_prints_with_marks(
        SAVING "CASE=files; expect; PAGEWARP_SAVE_AT=30 saved parallel >out\n"
               "resume >>out; PAGEWARP_SPECULATE=never resume -c 1 >>out 2>err; same\n"
               "grep -c 'late is cut back' err; before=$(wc -l <late)\n"
               "POLICY=other resume >>out; test $(wc -l <late) -gt $before",
        "same\n1\n");
}

#define TABLE SAVING "CASE=table; expect; SIGNAL_AT=5 saved parallel >out\n"

Test(files, get_back_what_the_run_itself_has_overwritten)
{
    assert_prints_with_marks(TABLE "test $(SIGNAL=9 SIGNAL_AT=55 status resume) = 137\n"
                                   "head -c 4 table; resume >>out; same; resume >>out; same\n"
                                   "resume --files ../copy >/dev/null; cmp table ../copy/table",
                             "  55same\nsame\n");
}

Test(files, one_that_the_run_overwrites_is_still_refused_after_an_edit)
{
    assert_prints_with_marks(TABLE "resume >>out; printf mine | dd of=table conv=notrunc 2>err\n"
                                   "status resume; grep -c 'table: it has been changed' err\n"
                                   "head -c 4 table",
                             "1\n1\nmine");
}

Test(files, standard_output_goes_on_elsewhere_if_it_is_another_file)
{
    assert_prints(STOPPED "cp out start; resume >rest; cmp out start\n"
                          "cat start rest | cmp ../expected/out",
                  "");
}

Test(files, a_changed_one_is_refused_and_none_is_touched)
{
    assert_prints(KILLED "cp -a . ../before\n"
                         "for file in input plain appended; do\n"
                         "    printf X | dd of=$file conv=notrunc 2>/dev/null; cp -a . ../changed\n"
                         "    got=$(status resume); diff -r -x err ../changed . >&2\n"
                         "    echo $got $(grep -c \"work/$file: it has been changed\" err)\n"
                         "    cat ../before/$file >$file; rm -r ../changed\n"
                         "done",
                  "1 1\n1 1\n1 1\n");
}

Test(files, a_shortened_or_missing_one_is_refused)
{
    assert_says(1, STOPPED "truncate -s 3 plain; resume", "work/plain: its length has changed");
    assert_says(1, STOPPED "rm input; resume", "work/input: No such file");
}

Test(files, what_someone_has_added_is_not_cut_off)
{
    assert_prints_with_marks(STOPPED "echo mine >>appended; status resume; tail -1 appended\n"
                                     "grep -c 'appended: someone else has added' err",
                             "1\nmine\n1\n");
    assert_prints_with_marks(
        STOPPED "resume >>out; echo mine >>plain; status resume; tail -1 plain", "1\nmine\n");
    assert_prints_with_marks(STOPPED "resume >>out; echo mine >>late; status resume\n"
                                     "grep -c mine late",
                             "0\n1\n");
}

Test(files, copies_leave_the_originals_alone)
{
    assert_prints(KILLED "cp -a . ../before; resume --files ../copies >../rest\n"
                         "diff -r ../before . >&2; cd ../copies; ls | xargs\n"
                         "for file in *; do cmp $file ../expected/$file; done",
                  "appended buffered late plain\n");
}

#endif
