/* The two promises to whoever has used a release: a program built with it keeps working and gives
 * the same answer, and the files that it wrote keep their meaning. Each release has a folder here,
 * which observe.sh recorded from its build. Never edit those. */
#include "tests/support/expect.h"

#define HERE SOURCE_DIR "/tests/released"

/* The script runs once for each release, whose folder is $then. */
static void expect_silence(const char *script)
{
    expect_output(run_shell("set -e; here='" HERE "'\n"
                            "now() { \"$here/observe.sh\" $1 '" SOURCE_DIR "' . $2; }\n"
                            "lacking() { test -s \"$1\"; grep -vxFf \"$2\" \"$1\" >&2 || return 0; "
                            "echo 'the lines above are gone' >&2; false; }\n"
                            "for then in \"$here\"/[0-9]*; do\n%s\ndone",
                            script),
                  "");
}

#define STILL_THERE(what) "now " what " >$SCRATCH/now; lacking \"$then/" what ".txt\" $SCRATCH/now"

Test(released, symbols_are_still_exported)
{
    expect_silence(STILL_THERE("exports"));
}

Test(released, functions_keep_their_types)
{
    expect_silence(STILL_THERE("prototypes"));
}

Test(released, structures_and_constants_keep_their_layout)
{
    expect_silence(STILL_THERE("layouts"));
}

Test(released, settings_keep_their_defaults_and_flags_their_names)
{
    expect_silence(STILL_THERE("settings") "\n" STILL_THERE("flags"));
}

/* Other processors fuse multiplications with additions, which rounds otherwise. */
#if defined(__x86_64__) && !defined(__FMA__)
Test(released, a_seed_gives_the_same_answer)
{
    expect_silence("now answers >$SCRATCH/now; diff \"$then/answers.txt\" $SCRATCH/now >&2\n"
                   "PAGEWARP_SHUFFLE=0.2 now answers \"$LIBPAGEWARP\" >$SCRATCH/now\n"
                   "diff \"$then/answers.txt\" $SCRATCH/now >&2");
}
#endif

#define SAME_KEYS(what)                                                                            \
    "\"$here/keys.py\" <\"$then/" what ".json\" >$SCRATCH/then\n"                                  \
    "now " what " >$SCRATCH/json; \"$here/keys.py\" <$SCRATCH/json >$SCRATCH/now\n"                \
    "lacking $SCRATCH/then $SCRATCH/now"

Test(released, statistics_keep_their_keys)
{
    expect_silence(SAME_KEYS("statistics"));
}

Test(released, comparisons_keep_their_keys)
{
    expect_silence(SAME_KEYS("comparison"));
}

Test(released, stored_statistics_open_whole)
{
    expect_silence("bin/pagewarp report \"$then/statistics.json\" -o $SCRATCH/page >/dev/null\n"
                   "for part in 'Committed events' 'Global virtual time' 'Checkpoint sizes' "
                   "'Pages of object 0'; do grep -q \"<h2>$part\" $SCRATCH/page; done");
}
