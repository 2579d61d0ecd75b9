/* A program that uses the library alone has no guard unless it asks for one. */
#include "tests/support/expect.h"

Test(library_alone, nothing_is_guarded_or_gathered)
{
    expect_output(run_shell("tests/sharers/library_only"),
                  "global 1, early 1, own 0; 0 writes seen; the early heap is plain\n");
}

Test(library_alone, the_guard_on_request)
{
    expect_output(run_shell("tests/sharers/library_only guard"),
                  "global 1, early 1, own 0; 2 writes seen; the early heap is gathered\n");
}
