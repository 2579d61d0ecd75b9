/* Waiting for its turn would make any call exact. The common ones must not need to. */
#include "tests/preload/cases.h"

static void assert_speculative(const char *model, const char *settings)
{
    struct run run = cases_run(model, settings, cases_ways[0]);
    cr_assert(run.status == 0 && run_stat(&run, "committed_events") > 300);
    cr_assert(run_stat(&run, "serial_events") < 30, "%s: %.0f events ran in turn", settings,
              run_stat(&run, "serial_events"));
}

Test(parallelism, the_c_library)
{
    assert_speculative("c_library", "CASE=owned_strings");
    assert_speculative("c_library", "CASE=scanned_strings");
    assert_speculative("input_output", "CASE=filling_buffers");
    assert_speculative("c_library", "CASE=memory_stream");
    assert_speculative("c_library", "CASE=patterns");
    assert_speculative("c_library", "CASE=static_results");
    assert_speculative("c_library", "CASE=locks_across_events");
    assert_speculative("input_output", "CASE=wide_text SILENT=1");
}

/* Its first events are irrevocable one after another, which makes the engine stop speculating. */
Test(parallelism, output_does_not_keep_a_run_serial)
{
    struct run run = cases_run("input_output", "CASE=late_opening", cases_ways[0]);
    cr_assert(run_stat(&run, "serial_events") >= 8);
    cr_assert(run_stat(&run, "serial_events") < run_stat(&run, "committed_events") / 2);
}

Test(parallelism, the_cxx_library)
{
    assert_speculative("cxx_library", "CASE=containers");
    assert_speculative("cxx_library", "CASE=throwing");
    assert_speculative("cxx_library", "CASE=plain_insertions");
    assert_speculative("cxx_library", "CASE=unsynchronized");
    assert_speculative("cxx_library", "CASE=same_manipulators");
}
