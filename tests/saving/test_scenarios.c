/* Several runs from one warm-up: by resuming an image, and by fork. */
#include "tests/saving/saving.h"

#if defined(__x86_64__)

#define WARMED_UP SAVING "CASE=policy POLICY=old PAGEWARP_SAVE_AT=30 saved parallel >out\n"

Test(scenarios, see_the_environment_of_the_command)
{
    assert_prints(WARMED_UP "POLICY=new resume | grep 'policy at 31'; resume | grep 'policy at 31'",
                  "policy at 31: new\npolicy at 31: none\n");
}

Test(scenarios, another_seed_gives_another_answer_that_is_the_same_on_any_threads)
{
    assert_prints(WARMED_UP "cp image before; for seed in 1 2 3; do for threads in 1 3; do\n"
                            "    PAGEWARP_SEED=$seed resume -c $threads | cksum\n"
                            "done; done | uniq -c | awk '{ print $1 }' | xargs; cmp image before",
                  "2 2 2\n");
}

Test(scenarios, may_end_later_and_be_saved_again)
{
    assert_prints(WARMED_UP "export POLICY=old CASE=policy PAGEWARP_END_TIME=90\n"
                            "PAGEWARP_SAVE=second PAGEWARP_SAVE_AT=70 status resume\n"
                            "pagewarp resume second >>out; plain | cmp out",
                  "75\n");
}

Test(scenarios, a_stopped_one_does_not_replace_the_warm_up)
{
    assert_prints(WARMED_UP "cp image before\n"
                            "SIGNAL_AT=40 PAGEWARP_END_TIME=1e9 status resume; cmp image before",
                  "143\n");
}

Test(scenarios, each_adds_its_lines_to_a_file_that_the_warm_up_had_not_opened)
{
    assert_prints(SAVING "CASE=files; expect; PAGEWARP_SAVE_AT=30 saved plain >out\n"
                         "resume >>out; PAGEWARP_SEED=2 resume >>out; wc -l <late",
                  "41\n");
}

Test(scenarios, a_setting_that_cannot_change_is_refused)
{
    assert_says(1, WARMED_UP "PAGEWARP_MODE=page resume", "PAGEWARP_MODE cannot change");
    assert_says(1, WARMED_UP "PAGEWARP_SEED=x resume", "PAGEWARP_SEED");
}

Test(scenarios, replications_share_a_warm_up)
{
    assert_prints(WARMED_UP
                  "pagewarp replicate --runs 2 --vary POLICY=a,b --from image >table\n"
                  "POLICY=b PAGEWARP_SEED=2 resume | cmp study/POLICY=b/seed-2/output.txt\n"
                  "grep -c '^digit' table",
                  "2\n");
}

#endif

/* The parent reports last, and each of its three descendants before. */
#define FORKS(way)                                                                                 \
    SAVING "CASE=fork; export PAGEWARP_STATS=stats; expect; rm ../expected/stats\n"                \
           "plain >/dev/null; all=$(stat_of committed_events); " way " >out 2>err; same\n"         \
           "test $(stat_of committed_events) = $all; grep -c 'child goes on after status 0' out\n"

Test(forking, a_child_that_goes_on_gets_workers_of_its_own)
{
    assert_prints(FORKS("parallel") "grep -c ' on 2 threads' err; test $(stat_of rollbacks) -gt 0",
                  "same\n3\n4\n");
}

Test(forking, works_whatever_the_engine_was_doing)
{
    assert_prints(FORKS("PAGEWARP_SPECULATE=auto parallel"), "same\n3\n");
    assert_prints(FORKS("PAGEWARP_SPECULATE=always parallel -c 5"), "same\n3\n");
    assert_prints(FORKS("PAGEWARP_MODE=full PAGEWARP_COPIER=1 parallel"), "same\n3\n");
}
