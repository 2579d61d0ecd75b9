/* rand and its kin belong to the object inside an event, and to the C library outside. */
#include "tests/support/expect.h"

#include <stdio.h>
#include <stdlib.h>

Test(libc_random, rolls_back)
{
    run_assert_matches_sequential("PAGEWARP_SHUFFLE=0.1 tests/models/libc_random -p 8 -c 2");
}

Test(libc_random, is_the_real_one_outside_events)
{
    srand(7);
    srand48(7);
    int first = rand();
    char expected[64];
    snprintf(expected, sizeof expected, "2 outside %d %ld\n", first, lrand48());
    expect_output_contains(run_preloaded("tests/models/libc_random -p 2 | grep outside | uniq -c"),
                           expected);
}

Test(libc_random, one_seed_gives_each_object_and_run_seed_its_own_stream)
{
    expect_output(
        run_shell("for seed in 1 2; do PAGEWARP_SEED=$seed tests/models/libc_random -p 3;"
                  "done | sed -n 's/^first.*: \\(.*\\), shared 0$/\\1/p' | sort -u | wc -l"),
        "6\n");
}
