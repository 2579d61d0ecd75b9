/* scripts/setup.sh, on a PATH where the package tools only say how they were called. */
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>

#define DEBIAN_WITHOUT(packages)                                                                   \
    "fake dpkg-query 'case \"$*\" in " packages ") exit 1;; esac; echo installed'; "               \
    "fake apt-get 'echo apt-get \"$@\"'; "
#define TWO_MISSING DEBIAN_WITHOUT("*libsigsegv-dev|*mypy")

static struct run set_up(const char *machine, const char *group)
{
    return run_shell("cd \"$SCRATCH\"; "
                     "fake() { printf '#!/bin/sh\\n%%s\\n' \"$2\" >$1; chmod +x $1; }; "
                     "for tool in awk cut dirname echo env grep tr xargs; do "
                     "ln -s \"$(which $tool)\" .; done; "
                     "%s PATH=$SCRATCH '" SOURCE_DIR "/scripts/setup.sh' %s",
                     machine, group);
}

Test(setup, announces_and_installs_only_what_is_missing)
{
    struct run run = set_up(TWO_MISSING "fake id 'echo 0';", "build");
    cr_assert_eq(run.status, 0);
    cr_assert_str_eq(run.out, "Installing missing packages with apt-get: libsigsegv-dev\n"
                              "apt-get update -qq\n"
                              "apt-get install -y -qq --no-install-recommends libsigsegv-dev\n");
}

Test(setup, does_nothing_when_nothing_is_missing)
{
    struct run run = set_up(DEBIAN_WITHOUT("*mypy"), "build");
    cr_assert(run.status == 0 && run.out_size == 0, "%s%s", run.out, run.err);
}

Test(setup, uses_sudo_or_says_what_to_ask_of_root)
{
    struct run run = set_up(TWO_MISSING "fake id 'echo 7'; fake sudo 'echo sudo \"$@\"';", "all");
    cr_assert(strstr(run.out, "sudo apt-get update") && strstr(run.out, "libsigsegv-dev mypy\n"));
    run = set_up(TWO_MISSING "fake id 'echo 7';", "all");
    cr_assert_eq(run.status, 1);
    run_assert_err_contains(&run, "As root, run: apt-get install libsigsegv-dev mypy\n");
}

Test(setup, names_the_packages_off_debian)
{
    struct run run = set_up("", "build");
    cr_assert_eq(run.status, 0);
    run_assert_err_contains(&run, "not a Debian system");
    run_assert_err_contains(&run, "libsigsegv-dev libjemalloc-dev");
}
