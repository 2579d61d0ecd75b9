/* The headers suit C and C++, and the library finds the model's functions. */
#include "tests/support/expect.h"

#define INCLUDES " -I'" SOURCE_DIR "/include' -I'" SOURCE_DIR "/include/pagewarp/"
#define STRICTLY " -Wall -Wextra -Werror -fsyntax-only -"

Test(headers, compile_as_c_and_as_cpp)
{
    static const char *const compilers[] = {"cc -x c -std=gnu99",
                                            "c++ -x c++ -std=c++11 -pedantic"};
    for (size_t i = 0; i < 2; i++) {
        expect_output(run_shell("printf '#include <%%s.h>\\n' ROOT-Sim lookahead timer "
                                "clock_constant hpdcs_utils | %s" INCLUDES "use'" STRICTLY,
                                compilers[i]),
                      "");
        expect_output(run_shell("echo '#include <ROOT-Sim.h>' | %s" INCLUDES "rootsim3'" STRICTLY,
                                compilers[i]),
                      "");
    }
}

Test(linking, mangled_names_are_found)
{
    run_assert_matches_sequential(
        "PAGEWARP_SHUFFLE=0.1 tests/models/use_mangled -p 8 -c 2 --enough=100");
    expect_output_contains(run_sequential("tests/models/use_mangled -p 1 --enough=7 | tail -n 1"),
                           "0 7 ");
}

Test(linking, stripped_mangled_names_get_advice)
{
    expect_refusal(run_shell("strip -o $SCRATCH/model tests/models/use_mangled && $SCRATCH/model"),
                   "extern \"C\"");
}

Test(linking, a_stripped_c_model_runs)
{
    expect_output(run_shell("strip -o $SCRATCH/model tests/models/use_probe && "
                            "$SCRATCH/model -p 1 --enough=2 unread"),
                  "1.00 2.00 ");
}

static struct run run_model_with(const char *definitions)
{
    return run_shell(
        "echo '#include <ROOT-Sim.h>\n#include <errno.h>\n#include <pagewarp.h>\n%s' | "
        "cc -xc -" INCLUDES "use' -Llib -Wl,-rpath,$PWD/lib -lpagewarp-sim -lm "
        "-o $SCRATCH/model && $SCRATCH/model -p 1",
        definitions);
}

Test(linking, flags_without_a_parser_are_refused)
{
    expect_refusal(run_model_with("void ProcessEvent() {} struct argp_option model_options[1];"),
                   "the model defines model_options but no visible model_parse_opt");
}

Test(linking, an_error_of_the_models_parser_is_passed_on)
{
    expect_refusal(run_model_with("void ProcessEvent() {} error_t model_parse_opt(int key) "
                                  "{ return key == ARGP_KEY_END ? EDOM : ARGP_ERR_UNKNOWN; }"),
                   "the model refused its flags: Numerical argument out of domain");
}

Test(linking, a_commit_call_without_a_function_is_refused_without_the_preload_too)
{
    expect_refusal(run_model_with("void ProcessEvent() { pagewarp_at_commit(NULL, NULL, 0); }"),
                   "pagewarp_at_commit was given NULL for its function");
}
