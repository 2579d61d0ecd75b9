/* The library's example, and the manual page that describes the library. */
#include "tests/support/run.h"

#include <criterion/criterion.h>

Test(undo, the_list_comes_back_in_every_mode)
{
    static const char *const modes[] = {"auto", "buddy", "page", "full"};
    for (size_t index = 0; index < sizeof modes / sizeof *modes; index++) {
        struct run run = run_sequential("PAGEWARP_MODE=%s examples/undo", modes[index]);
        cr_assert_eq(run.status, 0, "%s", run.err);
        cr_assert_str_eq(run.out, "saved: hello world\n"
                                  "edited: goodbye cruel world\n"
                                  "undone: hello world\n");
        run_free(&run);
    }
}

Test(undo, a_bad_setting_is_an_error_that_the_program_can_print)
{
    struct run run = run_sequential("PAGEWARP_MODE=quick examples/undo");
    cr_assert_eq(run.status, 1);
    run_assert_err_contains(&run, "undo: failed: PAGEWARP_MODE");
    run_free(&run);
}

Test(manual, has_an_example_that_works)
{
    struct run run = run_shell(
        "cd \"$SCRATCH\" && { printf '#include <%%s.h>\\n' pagewarp stdio string; "
        "echo 'int main(void) {'; sed '1,/^.EX/d; /^.EE/,$d' " SOURCE_DIR "/man/pagewarp.3; "
        "echo '}'; } > example.c && cc -O2 -I" SOURCE_DIR "/include example.c \"$LIBPAGEWARP\" "
        "-Wl,-rpath," BUILD_DIR "/lib && ./a.out");
    cr_assert_eq(run.status, 0, "%s", run.err);
    cr_assert_str_eq(run.out, "before\n");
    run_free(&run);
}

Test(manual, names_every_function_of_the_header)
{
    struct run run =
        run_shell("cd " SOURCE_DIR " && names=$(grep -o 'pagewarp_[a-z_]*(' "
                  "include/pagewarp.h | tr -d '(') && test -n \"$names\" && "
                  "for name in $names; do grep -qw $name man/pagewarp.3 || echo $name; "
                  "done");
    cr_assert_eq(run.status, 0);
    cr_assert_str_empty(run.out, "missing: %s", run.out);
    run_free(&run);
}
