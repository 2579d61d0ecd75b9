/* The libraries build against glibc 2.28, whichever glibc this machine has. */
#include "tests/support/expect.h"

#include <features.h>

#define NEWER_SYMBOLS SOURCE_DIR "/tests/portability/newer_symbols.sh "

Test(symbols, none_is_newer_than_glibc_2_28)
{
    expect_output(run_shell(NEWER_SYMBOLS "lib/libpagewarp.so lib/libpagewarp-sim.so "
                                          "lib/libpagewarp-hooks.a"),
                  "");
}

#if __GLIBC_PREREQ(2, 30)
Test(symbols, a_newer_one_is_found_unless_it_is_weak)
{
    expect_output(run_shell("cd $SCRATCH; echo 'int gettid(void), pthread_join(void);"
                            "__attribute__((weak)) int sem_clockwait(void);"
                            "int f(void) { return gettid() + pthread_join() + sem_clockwait(); }' |"
                            "cc -c -xc - -o new.o; " NEWER_SYMBOLS "new.o"),
                  "gettid 2.30\n");
}
#endif
