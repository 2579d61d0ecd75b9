/* Streams and files get the sequential bytes, and the kernel may write into protected state. */
#include "tests/preload/cases.h"

CASE_TEST(input_output, standard_streams)
CASE_TEST(input_output, files)
CASE_TEST(input_output, rotating_log)
CASE_TEST(input_output, inline_stdio)
CASE_TEST(input_output, filling_buffers)
CASE_TEST(input_output, kernel_writes)
CASE_TEST(input_output, scanning)
CASE_TEST(input_output, children)
CASE_TEST(input_output_fortified, standard_streams)
CASE_TEST(input_output_fortified, kernel_writes)

Test(input_output, wide_text)
{
    cases_assert_same("input_output", "CASE=wide_text SILENT=1", 0);
    cases_assert_same("input_output_fortified", "CASE=wide_text SILENT=1", 0);
}

Test(input_output, output_arrives_while_the_run_goes_on)
{
    struct run run = run_shell("CASE=sorting LD_PRELOAD=$LIBPAGEWARP tests/models/c_library -p 8 "
                               "-c 2 | head -n 500 | wc -l");
    cr_assert_str_eq(run.out, "500\n");
}
