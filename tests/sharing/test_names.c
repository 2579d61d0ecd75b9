/* C++ names in messages. The suite is linked with the C++ runtime, which demangles. */
#include "base/compiler.h"
#include "base/short_name.h"

#include <criterion/criterion.h>

Test(names, only_the_scopes_and_the_name_are_left)
{
    static const char *const pairs[][2] = {
        {"latest.3", "latest"},
        {"_ZNSt6vectorIiSaIiEE17_M_realloc_insertIJRKiEEEvN9__gnu_cxx17__normal_iteratorIPiS1_"
         "EEDpOT_",
         "std::vector::_M_realloc_insert"},
        {"_ZNSt3mapIiiSt4lessIiESaISt4pairIKiiEEEixERS3_.isra.0", "std::map::operator[]"},
        {"_ZZNK4Cell5visitEvE5count", "Cell::visit::count"},
        {"_ZN12_GLOBAL__N_15cacheB5cxx11E", "cache"},
        {"_ZN4CellltERKS_", "Cell::operator<"},
        {"_Znwm", "operator new"}};
    for (size_t index = 0; index < COUNT_OF(pairs); index++) {
        char text[100];
        short_name(pairs[index][0], text, sizeof text);
        cr_expect_str_eq(text, pairs[index][1]);
    }
}
