/* A resumed run gives the bytes of a run that was never stopped. */
#include "tests/saving/saving.h"

#include <stdio.h>

#if defined(__x86_64__)

Test(resuming, gives_the_same_answer_any_number_of_times_and_on_any_threads)
{
    assert_prints(SAVING
                  "CASE=process; expect; PAGEWARP_SAVE_AT=30 saved parallel >start\n"
                  "for threads in 1 2 5; do\n"
                  "    { cat start; pagewarp resume image -c $threads; } | cmp ../expected/out\n"
                  "done; grep -c '^total' start ../expected/out | xargs",
                  "start:0 ../expected/out:1\n");
}

Test(resuming, works_without_the_preload)
{
    assert_prints(SAVING "CASE=process; expect; PAGEWARP_SAVE_AT=30 saved plain >out\n"
                         "resume -c 2 >>out 2>err; same; grep -c 'running sequentially' err",
                  "same\n1\n");
}

Test(resuming, speculates_on_the_new_threads_and_counts_on)
{
    assert_prints(SAVING
                  "export PAGEWARP_STATS=stats; plain >all; all=$(stat_of committed_events)\n"
                  "PAGEWARP_SAVE_AT=10 saved parallel >out; before=$(stat_of rollbacks)\n"
                  "unset PAGEWARP_STATS; resume -c 3 >>out; cmp all out; stat_of threads\n"
                  "test $(stat_of rollbacks) -gt $before\n"
                  "test $(stat_of committed_events) = $all",
                  "3\n");
}

Test(resuming, stops_before_the_first_event_at_that_time)
{
    assert_prints(SAVING "CASE=policy PAGEWARP_SAVE_AT=30 saved parallel >out; resume >rest\n"
                         "grep policy out | tail -1; head -1 rest",
                  "policy at 29: none\npolicy at 30: none\n");
}

Test(resuming, goes_on_after_each_signal_that_stops_it)
{
    assert_prints(SAVING "PAGEWARP_END_TIME=1000; expect; SIGNAL_AT=5 saved parallel >out\n"
                         "SIGNAL_AT=300 SIGNAL=2 status resume -c 1; resume >>out; same",
                  "75\nsame\n");
}

Test(resuming, has_the_wall_timeout_anew)
{
    assert_prints(SAVING "export PAGEWARP_END_TIME=1e9 PAGEWARP_STATS=stats SILENT=1\n"
                         "saved plain -w 0.1; status resume\n"
                         "stat_of wall_seconds | awk '{ print ($1 >= 0.2) }'",
                  "75\n1\n");
}

/* Many a model writes past stdout too, and flushing early would change the order of its bytes. */
Test(resuming, a_stopped_run_shows_its_output_if_all_goes_through_stdout)
{
    assert_prints(SAVING "MODEL=$MODELS/../../models/phold; expect --print-every 9\n"
                         "PAGEWARP_END_TIME=30 plain --print-every 9 >../start\n"
                         "PAGEWARP_SAVE_AT=30 saved parallel --print-every 9 >out\n"
                         "test -s out; cmp -n $(wc -c <out) out ../start; cp out ../start\n"
                         "resume | cat ../start - | cmp ../expected/out; resume >>out; same",
                  "same\n");
}

Test(resuming, needs_none_of_the_files_that_the_run_was_loaded_from)
{
    assert_prints(SAVING "expect; mkdir ../old; cp \"$MODEL\" \"$LIBPAGEWARP\" ../old\n"
                         "cp \"$MODELS/../../lib/libpagewarp-sim.so.0\" ../old\n"
                         "MODEL=../old/saved LIBPAGEWARP=$PWD/../old/libpagewarp.so\n"
                         "LD_LIBRARY_PATH=../old PAGEWARP_SAVE_AT=30 saved parallel >out\n"
                         "for file in ../old/*; do echo rebuilt >$file; done; resume >>out; same",
                  "same\n");
}

/* Without randomization the restorer, its stack and its vDSO lie exactly where the run's did. */
Test(resuming, does_not_mind_where_either_process_lies)
{
    assert_prints(SAVING "CASE=process; expect; fixed='setarch -R'; $fixed true || fixed=\n"
                         "PAGEWARP_SAVE_AT=30 saved $fixed \"$MODEL\" -p 8 >start\n"
                         "for way in env \"$fixed\"; do\n"
                         "    $way pagewarp-resume image | cat start - | cmp ../expected/out\n"
                         "done",
                  "");
}

Test(resuming, needs_no_privilege)
{
    assert_prints(SAVING "CASE=process; expect\n"
                         "drop='setpriv --bounding-set=-all --inh-caps=-all --no-new-privs'\n"
                         "test $(id -u) = 0 || drop=\n"
                         "PAGEWARP_SAVE_AT=30 saved $drop pagewarp run -- \"$MODEL\" -p 8 >out\n"
                         "$drop pagewarp resume image >>out; same; stat -c %a image",
                  "same\n600\n");
}

Test(resuming, untouched_memory_takes_no_room)
{
    assert_prints(SAVING "export CASE=memory MIB=1 UNTOUCHED_MIB=200 PAGEWARP_SAVE_AT=30\n"
                         "for way in plain parallel; do\n"
                         "    saved $way >out; zstd -dq image -fo pages\n"
                         "    find pages -size +8M -size -100M\n"
                         "done",
                  "pages\npages\n");
}

Test(resuming, old_checkpoints_take_no_room)
{
    assert_prints(SAVING "export CASE=memory MIB=4 PAGEWARP_SAVE_AT=10 PAGEWARP_MODE=full\n"
                         "saved parallel >out; zstd -dq image -o pages\n"
                         "find pages -size +32M -size -56M",
                  "pages\n");
}

static void assert_resumes(const char *set_up)
{
    char script[4096];
    (void)snprintf(script, sizeof script,
                   "%s%s\nexpect; PAGEWARP_SAVE_AT=30 saved parallel >out; resume -c 3 >>out; same",
                   SAVING, set_up);
    assert_prints(script, "same\n");
}

Test(resuming, covers_every_mode)
{
    assert_resumes("export CASE=memory MIB=1 PAGEWARP_MODE=auto");
    assert_resumes("export CASE=memory MIB=1 PAGEWARP_MODE=page");
    assert_resumes("export PAGEWARP_MODE=buddy");
    assert_resumes("export PAGEWARP_MODE=full PAGEWARP_COPIER=1");
}

Test(resuming, covers_cxx)
{
    assert_resumes("MODEL=$MODELS/cxx_library CASE=containers");
    assert_resumes("MODEL=$MODELS/cxx_library CASE=exceptions");
    assert_resumes("MODEL=$MODELS/cxx_library CASE=statics");
    assert_resumes("MODEL=$MODELS/cxx_library CASE=unsynchronized");
    assert_resumes("export SCRATCH=. MODEL=$MODELS/cxx_library CASE=file_streams");
}

Test(resuming, covers_locks_that_are_held_from_one_event_to_the_next)
{
    assert_prints(SAVING "export CASE=locks_across_events; MODEL=$MODELS/c_library; expect\n"
                         "PAGEWARP_SAVE_AT=20 saved parallel >out 2>err\n"
                         "PAGEWARP_SAVE_AT=21 saved resume >>out 2>err\n"
                         "for way in always never; do\n"
                         "    PAGEWARP_SPECULATE=$way resume >>out 2>err; same\n"
                         "done",
                  "same\nsame\n");
}

Test(resuming, covers_processes)
{
    assert_resumes("MODEL=$MODELS/process_statics PAGEWARP_END_TIME=1000");
    assert_resumes("MODEL=$MODELS/../../models/queueing PAGEWARP_END_TIME=20000");
}

#endif
