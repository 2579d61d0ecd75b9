/* C++ models give the sequential answer. */
#include "tests/preload/cases.h"

#include <string.h>

CASE_TEST(cxx_library, containers)
CASE_TEST(cxx_library, forms_of_new)
CASE_TEST(cxx_library, exceptions)
CASE_TEST(cxx_library, throwing)
CASE_TEST(cxx_library, full_disk)
CASE_TEST(cxx_library, statics)
CASE_TEST(cxx_library, plain_insertions)
CASE_TEST(cxx_library, unsynchronized)
CASE_TEST(cxx_library, same_manipulators)
CASE_TEST(cxx_library, changing_manipulators)
CASE_TEST(cxx_library, widths)
CASE_TEST(cxx_library, file_streams)

/* In mode full, since the page modes would add their warning to the output. */
Test(cxx_library, a_stream_in_one_object_serves_all)
{
    struct run expected = cases_run("cxx_library", "CASE=stream_of_another", NULL);
    struct run actual = cases_run("cxx_library", "CASE=stream_of_another", cases_ways[2]);
    cr_assert_not_null(strstr(expected.out, "written"));
    run_assert_same(&expected, &actual);
}

CASE_TEST(cxx_library, thread_locals)
