/* The lint of includes, on small trees that it must pass or refuse. */
#include "tests/support/expect.h"

/* The script builds a tree with `put FILE INCLUDED...`. */
static struct run lint(const char *script)
{
    return run_shell("cd $SCRATCH\n"
                     "put() { file=$1; shift; mkdir -p ${file%%/*}; : >$file\n"
                     "    for each; do echo \"#include \\\"$each\\\"\" >>$file; done; }\n"
                     "put base/a.h; put base/b.h; put base/c.h; put include/pagewarp.h\n"
                     "%s\n" SOURCE_DIR "/scripts/lint_includes.py >&2",
                     script);
}

Test(includes, one_way_arrows_pass)
{
    expect_output(lint("put base/a.c base/a.h base/b.h stdio.h; put base/b.c base/b.h base/c.h\n"
                       "put sim/engine/e.h base/a.h pagewarp.h\n"
                       "put sim/interfaces/use/u.c sim/engine/e.h"),
                  "");
}

Test(includes, a_circle_through_sources_is_shown_whole)
{
    expect_refusal(lint("put base/a.c base/b.h; put base/b.c base/b.h c.h; put base/c.c base/a.h"),
                   "a circle of 3 modules:\n"
                   "    base/a.c:1: includes base/b.h\n"
                   "    base/b.c:2: includes base/c.h\n"
                   "    base/c.c:1: includes base/a.h\n");
}

Test(includes, an_arrow_against_the_layers_is_refused)
{
    expect_refusal(lint("put tracker/t.h; put allocator/h.c tracker/t.h"),
                   "allocator/h.c:1: includes tracker/t.h, but allocator may include only base");
    expect_refusal(lint("put tracker/t.h; put sim/engine/e.c ../../tracker/t.h"),
                   "sim/engine/e.c:1: includes tracker/t.h, but");
    expect_refusal(lint("put sim/engine/e.h; put sim/history/h.c sim/engine/e.h"),
                   "sim/history/h.c:1: includes sim/engine/e.h, but");
}

Test(includes, a_new_group_must_be_given_its_place)
{
    expect_refusal(lint("put sim/extras/x.c"), "sim/extras/x.c: is in no layer");
}
