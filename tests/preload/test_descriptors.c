/* With standard descriptors closed, the model's text and Pagewarp's each stay in their own files.
 */
#include "tests/support/expect.h"

/* `each REDIRECTIONS` runs the model in every way, with $CLOSING done in INIT. */
#define SET_UP                                                                                     \
    "built=$PWD; cd $SCRATCH; export PAGEWARP_END_TIME=20 PAGEWARP_STATS=stats CASE=own_file\n"    \
    "each() { for way in env \"env LD_PRELOAD=$LIBPAGEWARP\" \"$built/bin/pagewarp run --\"; do\n" \
    "  rm -f stats; eval \"$way $built/tests/models/descriptors -p 4 -c 2 $1\"\n"                  \
    "  sort -u results | grep -v '^[0-9]'; python3 -m json.tool stats | grep -c ended_by\n"        \
    "done | xargs; }\n"

Test(descriptors, that_are_closed_from_the_start)
{
    expect_output(run_shell(SET_UP "each '>/dev/null 2>&-'; each '>&-'; each '<&- >&- 2>&-'"),
                  "result 1 result 1 result 1\nresult 1 result 1 result 1\n"
                  "result 1 result 1 result 1\n");
}

Test(descriptors, that_the_model_closes)
{
    expect_output(run_shell(SET_UP "for CLOSING in stderr others; do export CLOSING\n"
                                   "each '>/dev/null'; done"),
                  "result 1 result 1 result 1\nresult 1 result 1 result 1\n");
}

Test(descriptors, standard_error_may_still_be_redirected)
{
    expect_output(run_shell(SET_UP "export CLOSING=reopen; each '>/dev/null' >/dev/null\n"
                                   "grep -c '^pagewarp: committed' errors"),
                  "1\n");
}

Test(descriptors, the_command_keeps_its_messages_out_of_standard_output)
{
    expect_output(run_shell("bin/pagewarp run -- echo model 2>&-"), "model\n");
}
