/* The quick set of random stops and kills. `make soak-resumed` runs the long one. */
#include "tests/support/run.h"

#include <criterion/criterion.h>

#if defined(__x86_64__)
Test(random_stops, lose_nothing)
{
    struct run run = run_shell("python3 -B '" SOURCE_DIR "/tests/soak/resumed.py' --build . "
                               "--cases 20 --milliseconds 40");
    cr_assert(run.status == 0, "%.6000s%.2000s", run.out, run.err);
    run_free(&run);
}
#endif
