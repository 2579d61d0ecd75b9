/* A broken invariant is reported where they are checked, and costs nothing elsewhere. */
#include "tests/support/expect.h"

#include <signal.h>

static struct run run_program(const char *flags, const char *statement)
{
    return run_shell("cd $SCRATCH; cat >broken.c <<'END'\n"
                     "#include \"base/invariant.h\"\n"
                     "#include <stdio.h>\n"
                     "int main(int count, char **words) { %s; return puts(\"went on\") < 0; }\n"
                     "END\n"
                     "cc %s -I'" SOURCE_DIR "' broken.c '" BUILD_DIR "/obj/internals.a' -pthread "
                     "-ldl -lm && ./a.out",
                     statement, flags);
}

static void expect_report(const char *statement, const char *report)
{
    struct run run = run_program("-DPAGEWARP_INVARIANTS", statement);
    run_assert_err_contains(&run, report);
    cr_assert_eq(run.status, 128 + SIGABRT);
    cr_assert_str_empty(run.out);
    run_free(&run);
}

Test(invariant, a_broken_one_is_named_with_its_place)
{
    expect_report("INVARIANT(count == 1); INVARIANT(count > 1)",
                  "pagewarp: a bug in Pagewarp: count > 1 does not hold at broken.c:3\n");
}

Test(invariant, a_validators_flaw_is_passed_on)
{
    expect_report("INVARIANT_NO_FLAW(NULL); INVARIANT_NO_FLAW(\"a link is cut\")",
                  "pagewarp: a bug in Pagewarp: a link is cut, as found at broken.c:3\n");
}

Test(invariant, a_release_build_does_not_even_look)
{
    expect_output(run_program("", "INVARIANT(puts(\"looked\") < 0); INVARIANT_NO_FLAW(words[0])"),
                  "went on\n");
}
