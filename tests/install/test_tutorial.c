/* The commands of docs/tutorial.md, on an installed tree. */
#include "tests/support/run.h"

#include <criterion/criterion.h>

/* A smaller city, and fewer runs. Such a run is too short to speculate unless it is told to. */
#define SMALLER                                                                                    \
    "s/taxis -p 8/taxis -p 8 fleet=100 rate=4/; s/--runs 3/--runs 1/; s/--runs 5/--runs 2/"

#if defined(__x86_64__)
Test(tutorial, works_from_the_first_command_to_the_last)
{
    struct run run = run_shell(
        "export SOURCE='" SOURCE_DIR "'; . \"$SOURCE/tests/install/steps.sh\"\n"
        "make_built install PREFIX=\"$prefix\"; enter_users_folder; PATH=$prefix/bin:$PATH\n"
        "python3 \"$SOURCE/tests/install/tutorial.py\" \"$SOURCE/docs/tutorial.md\" | sed '" SMALLER
        "' >steps\n"
        "PAGEWARP_SPECULATE=always sh -e steps");
    cr_assert_eq(run.status, 0, "%s%s", run.out, run.err);
    run_assert_err_contains(&run, "requests");
    const char *finding = strstr(run.out, "The check found something.");
    cr_assert(finding != NULL && strstr(finding, "\nbacktrail ") != NULL, "%s", run.out);
    cr_assert_not_null(strstr(finding, "\nwait       1.25     2  "), "%s", run.out);
}
#endif
