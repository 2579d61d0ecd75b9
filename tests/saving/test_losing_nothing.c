/* Bad images, full disks and what cannot be saved. tests/soak/resumed.py kills at random. */
#include "tests/saving/saving.h"

#if defined(__x86_64__)

#define SAVED SAVING "expect; SIGNAL_AT=5 saved parallel >out\n"
#define DAMAGE "python3 -B '" SOURCE_DIR "/tests/saving/damage.py' "

Test(images, a_damaged_or_truncated_one_is_refused)
{
    assert_prints(SAVED DAMAGE "anywhere image; resume >>out; same", "same\n");
}

Test(images, one_for_another_processor_is_refused)
{
    assert_says(1, SAVED DAMAGE "machine image; resume", "for another kind of processor");
    assert_says(1, SAVED DAMAGE "instructions image; resume", "instructions that this one lacks");
}

Test(images, one_of_a_later_format_is_refused)
{
    assert_says(1, SAVED DAMAGE "version image; resume", "of a later release");
}

Test(images, what_is_no_image_is_refused)
{
    assert_says(1, SAVING "pagewarp resume \"$MODEL\"", "it is not an image");
    assert_says(1, SAVING "pagewarp resume .", "it is not a regular file");
    assert_says(1, SAVING "mkfifo image; pagewarp resume image", "it is not a regular file");
    assert_says(1, SAVING "pagewarp resume missing", "missing: No such file");
}

/* It prints what it was handed, and a text from a second mapping; see format_1.py. */
Test(images, a_stored_one_of_format_1_resumes)
{
    assert_prints(SAVING "here=$(command -v pagewarp-resume)\n"
                         "env -i A=1 B=2 \"$here\" '" SOURCE_DIR "/tests/saving/format_1.image' "
                         "-c 7 --files f | sed \"s|$(pwd -P)|.|\"",
                  "A=1\nB=2\n./f\n7\nfrom the thread pointer\n");
}

/* To a writer, this limit is a full disk: its writes come short, and then fail. */
#define FULL_AT(blocks) "(ulimit -f " blocks "; "

Test(disks, a_full_one_leaves_the_previous_image_whole)
{
    assert_prints(SAVED "cp image ../before; for blocks in 200 1000 3000; do\n" FULL_AT(
                      "$blocks") "SIGNAL_AT=20 status resume); cmp image ../before\n"
                                 "    grep -c 'not saved, and .*image is as it was' err\n"
                                 "done | xargs; resume >>out; same",
                  "1 1 1 1 1 1\nsame\n");
}

Test(disks, a_run_goes_on_if_a_periodic_save_fails)
{
    assert_prints(SAVED "cp image ../before\n" FULL_AT(
                      "1000") "PAGEWARP_SAVE_EVERY=1e-6 status resume); cmp image ../before\n"
                              "grep -q 'not saved' err; same",
                  "0\nsame\n");
}

Test(disks, the_draft_of_a_killed_save_is_removed_and_a_living_one_is_not)
{
    assert_prints(SAVING "touch image.pagewarp-draft-dead image.mine\n"
                         "PAGEWARP_SAVE_AT=1 saved flock image.pagewarp-draft-live \"$MODEL\" -p 8 "
                         ">../out; ls | xargs",
                  "image image.mine image.pagewarp-draft-live\n");
}

Test(obstacles, a_path_that_cannot_be_written_is_refused_at_the_start)
{
    assert_says(1, SAVING "PAGEWARP_SAVE=no/image plain", "cannot write");
    assert_says(1, SAVING "PAGEWARP_SAVE=. plain", "cannot be a regular file");
    assert_says(1, SAVING "echo 1 >data; PAGEWARP_SAVE=data plain", "will not be replaced");
    assert_says(1, SAVING "PAGEWARP_SAVE_AT=1 plain", "need PAGEWARP_SAVE");
}

Test(obstacles, those_from_init_are_named_before_the_first_event)
{
    assert_prints(SAVING
                  "export CASE=obstacle PAGEWARP_SAVE=image; for way in plain parallel; do\n"
                  "for each in socket pipe thread timer child MAP_SHARED; do\n"
                  "    echo $(OBSTACLE=$each status $way) $(grep -c \"saved, .* $each\" err)\n"
                  "done; done | uniq -c | xargs; cat out",
                  "12 1 1\n");
}

Test(obstacles, a_later_one_is_named_while_the_run_goes_on)
{
    assert_prints(SAVING
                  "export CASE=obstacle OBSTACLE=socket OBSTACLE_AT=3 SILENT=1\n"
                  "PAGEWARP_END_TIME=1e9 PAGEWARP_SAVE=image pagewarp run -- \"$MODEL\" -p 8 "
                  "2>err &\n"
                  "until grep -qs 'cannot be saved as long as it has a socket' err; do\n"
                  "    kill -0 $!; sleep 0.05\n"
                  "done; kill $!; wait $! || echo $?; ls",
                  "1\nerr\n");
}

Test(obstacles, a_held_lock_that_knows_its_thread_is_named_without_the_preload)
{
    assert_prints(SAVING "export CASE=obstacle PAGEWARP_SAVE_AT=5; for way in plain parallel; do\n"
                         "for each in mutex rwlock none; do\n"
                         "    OBSTACLE=$each saved $way 2>&1 | grep -c 'seems to be held' || true\n"
                         "done; done | xargs",
                  "1 1 0 0 0 0\n");
}

Test(obstacles, an_inherited_pipe_is_named_and_left_out)
{
    assert_prints(SAVING
                  "expect; echo | PAGEWARP_SAVE_AT=30 saved plain 7<&0 </dev/null >out 2>err\n"
                  "grep -c 'cannot use descriptor 7' err; resume >>out; same",
                  "1\nsame\n");
}

Test(obstacles, a_run_that_ends_too_early_says_so)
{
    assert_says(0, SAVING "PAGEWARP_SAVE=image PAGEWARP_SAVE_AT=100 plain", "was not saved");
}

#endif
