/* The quick set of random cases. `make soak` runs the long one. */
#include "tests/support/run.h"

#include <criterion/criterion.h>

static void soak(int first)
{
    struct run run = run_shell("python3 -B " SOURCE_DIR "/tests/soak/soak.py --build . --first %d "
                               "--cases 60 --milliseconds 30 --least-rollbacks 10000",
                               first);
    cr_assert(run.status == 0, "%.6000s%.2000s", run.out, run.err);
    run_free(&run);
}

Test(soak, cases_1_to_60)
{
    soak(1);
}

Test(soak, cases_61_to_120)
{
    soak(61);
}
