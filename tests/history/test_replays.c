/* The bundled engine's check of a replay. */
#include "tests/support/expect.h"

Test(replays, a_model_that_follows_the_clock_is_stopped)
{
    struct run run =
        run_preloaded("PAGEWARP_SHUFFLE=0.2 PAGEWARP_INTERVAL=7 "
                      "PAGEWARP_END_TIME=200 CASE=clock_reading tests/models/unsound -p 8 -c 2");
    run_assert_err_contains(&run, "object 4 at time");
    expect_refusal(run, "the event failed or went another way when it was run again");
}
