/* pagewarp run and pagewarp calibrate. */
#include "tests/command/command.h"

Test(run, makes_a_model_parallel_with_the_same_output)
{
    assert_prints("\"$RELAY\" -p 8 >expected; ln -s \"$(which pagewarp)\" link\n"
                  "PAGEWARP_STATS=stats ./link run -- \"$RELAY\" -p 8 -c 2 | cmp - expected\n"
                  "grep -o speculative stats; wc -l <expected",
                  "speculative\n8\n");
}

Test(run, puts_its_preload_first_and_keeps_the_others)
{
    assert_prints("LD_PRELOAD=\"libm.so.6 $LIBPAGEWARP\" pagewarp run printenv LD_PRELOAD | "
                  "sed 's|.*/||'",
                  "libpagewarp.so:libm.so.6\n");
}

Test(run, passes_on_arguments_status_and_signals)
{
    assert_prints("pagewarp run -- printf '[%s]' --help -- '' 'a b' \"$(printf '\\377')\"",
                  "[--help][--][][a b][\377]");
    run_script(7, "pagewarp run -- sh -c 'exit 7'");
    run_script(128 + 13, "pagewarp run -- sh -c 'kill -PIPE $$'");
}

Test(run, adds_nothing_else_to_the_environment)
{
    assert_prints("env -i PATH=/usr/bin:/bin \"$(which pagewarp)\" run -- env | cut -d= -f1",
                  "PATH\nLD_PRELOAD\n");
}

Test(run, explains_what_it_cannot_make_parallel)
{
    assert_says(0, "pagewarp run -- true", "true does not link the engine");
    assert_says(1, "echo 'int main(void) {}' | cc -static -xc - -o model; pagewarp run ./model",
                "./model is linked statically");
    assert_says(127, "pagewarp run -- ./absent", "./absent: no such program");
    assert_says(127, "cp \"$RELAY\" relay; pagewarp run relay", "write ./relay");
    assert_says(126, "touch model.c; pagewarp run ./model.c", "not an executable file");
    assert_says(2, "pagewarp run --", "name the model");
    assert_prints("PAGEWARP_LOG=quiet pagewarp run -- \"$RELAY\" -p 2 2>&1 >/dev/null", "");
}

Test(calibrate, prints_costs_and_the_size_from_which_protection_pays)
{
    assert_prints("pagewarp calibrate >out; grep -cE ' [1-9][0-9.]* (ns|µs|ms)$' out | "
                  "grep -c '[45]'; grep -cE 'pages? +[1-9][0-9.]* [KMG]iB$' out",
                  "1\n4\n");
}

Test(calibrate, weighs_copying_everything_against_guarding_what_is_written)
{
    /* Two groups cost 2 * (9000 + 2 * 500 + 4 * (100 + 2 * 25)), as do 212 copied pages. */
    assert_prints("PYTHONPATH='" SOURCE_DIR "/scripts' python3 -B -c '"
                  "from pagewarp.calibrate import break_even_pages as pages; print(pages(dict("
                  "fault=9000, protect_call=500, protect_page=25, copy_page=100), 2, 4))'",
                  "212\n");
}
