/* Valgrind and the sanitizers give the right answer, or a line that says what to run. */
#include "tests/debugging/debugging.h"

#define BUILD_WITH(flags)                                                                          \
    "gcc -g " flags " -pthread -I" SOURCE_DIR "/include -I" SOURCE_DIR                             \
    "/include/pagewarp/use " SOURCE_DIR "/tests/models/crashing.c -Llib -Wl,-rpath,$PWD/lib "      \
    "-lpagewarp-sim -lm -o $SCRATCH/model\n"
/* Older runtimes cannot start where addresses are randomized widely. */
#define FIXED_ADDRESSES "$(setarch -R true 2>/dev/null && echo setarch -R) "

static void assert_finds_overrun(struct run run)
{
    run_assert_err_contains(&run, "anitizer, which needs malloc for itself");
    run_assert_err_contains(&run, "heap-buffer-overflow");
}

#define RUN_OVERRUN "BUG=overrun " SETTINGS FIXED_ADDRESSES "bin/pagewarp run $SCRATCH/model -p 8"

Test(sanitizers, pagewarp_run_explains_itself_and_lets_them_work)
{
    assert_finds_overrun(run_shell(BUILD_WITH("-fsanitize=address") RUN_OVERRUN));
    assert_finds_overrun(run_shell(BUILD_WITH("-fsanitize=address -static-libasan") RUN_OVERRUN));
}

#define PRELOADED                                                                                  \
    "BUG=none " SETTINGS FIXED_ADDRESSES "env LD_PRELOAD=$LIBPAGEWARP $SCRATCH/model -p 8"

Test(sanitizers, the_bare_preload_says_what_to_run)
{
    expect_refusal(run_shell(BUILD_WITH("-fsanitize=address") PRELOADED),
                   "run it without LD_PRELOAD");
    expect_refusal(run_shell(BUILD_WITH("-fsanitize=thread") PRELOADED),
                   "run it without LD_PRELOAD");
}

Test(sanitizers, the_one_for_undefined_behaviour_runs_in_parallel)
{
    struct run expected = run_sequential("BUG=none " SETTINGS MODEL);
    struct run actual = run_shell(BUILD_WITH("-fsanitize=undefined") PRELOADED " -c 2");
    run_assert_same(&expected, &actual);
    run_assert_err_contains(&actual, "rollbacks undid");
}

Test(valgrind, gets_the_sequential_run_and_a_line)
{
    struct run expected = run_sequential("BUG=none " SETTINGS MODEL);
    struct run actual = run_preloaded("BUG=none " SETTINGS "valgrind -q --error-exitcode=9 " MODEL);
    run_assert_same(&expected, &actual);
    run_assert_err_contains(&actual, "running sequentially, since Valgrind");
}

Test(valgrind, works_on_the_library_alone_as_the_line_advises)
{
    expect_refusal(run_shell("valgrind -q examples/undo"), "--soname-synonyms=somalloc=none");
    expect_output_contains(run_shell("PAGEWARP_MODE=full valgrind -q --error-exitcode=9 "
                                     "--soname-synonyms=somalloc=none examples/undo"),
                           "undone: hello world");
}

Test(valgrind, is_stopped_at_the_first_fault)
{
    expect_refusal(run_shell("cc -I" SOURCE_DIR
                             "/include -xc - -Llib -Wl,-rpath,$PWD/lib -lpagewarp "
                             "-o $SCRATCH/alone <<'END' && PAGEWARP_MODE=page valgrind -q "
                             "--soname-synonyms=somalloc=none $SCRATCH/alone\n"
                             "#include <pagewarp.h>\n#include <stdlib.h>\n"
                             "int main(void) {\n"
                             "  pagewarp_start(1);\n"
                             "  pagewarp_object *object = pagewarp_create();\n"
                             "  pagewarp_enter(object);\n"
                             "  volatile char *state = calloc(1, 1 << 20);\n"
                             "  pagewarp_leave();\n"
                             "  pagewarp_save(object);\n"
                             "  pagewarp_enter(object);\n"
                             "  return state[1 << 19] = 0;\n"
                             "}\nEND"),
                   "Valgrind cannot resume exactly after a fault");
}
