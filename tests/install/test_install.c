/* Installs Pagewarp in each way that a user or a packager would, and uses what was installed. */
#include "include/pagewarp.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>

static void assert_prints(const char *script, const char *expected)
{
    struct run run =
        run_shell("SOURCE='" SOURCE_DIR "'; . \"$SOURCE/tests/install/steps.sh\"\n%s", script);
    cr_assert_eq(run.status, 0, "%s\n%s%s", script, run.out, run.err);
    cr_assert_str_eq(run.out, expected);
    run_free(&run);
}

Test(install, from_the_tarball_with_gcc_and_a_packagers_flags)
{
    assert_prints("unpack_tarball checkout; umask 077\n"
                  "install_and_remove_checkout CC=gcc CFLAGS='-O0 -frecord-gcc-switches' "
                  "LDFLAGS=-Wl,--build-id=0xfeedc0de\n"
                  "readelf -nS prefix/lib/libpagewarp.so | grep -o 'GCC.command\\|feedc0de'\n"
                  "umask 022; enter_users_folder; build_model gcc pagewarp-sim; run_model",
                  "GCC.command\nfeedc0de\nsame output\n");
}

Test(install, from_a_clone_with_clang)
{
    assert_prints("unpack_tarball origin; git init -q origin; git -C origin add .\n"
                  "git -C origin -c user.name=test -c user.email=test@localhost commit -qm all\n"
                  "git clone -q \"file://$SCRATCH/origin\" checkout; rm -rf origin\n"
                  "install_and_remove_checkout CC=clang WERROR=-Werror\n"
                  "enter_users_folder; build_model clang pagewarp-sim; run_model",
                  "same output\n");
}

Test(install, a_cmake_project_finds_it)
{
    assert_prints("make_built install PREFIX=\"$prefix\"; enter_users_folder\n"
                  "cmake -S \"$SOURCE/tests/install\" -B . >&2; cmake --build . >&2; run_model",
                  "same output\n");
}

Test(install, store_hooks_from_a_prefix_with_a_space)
{
    assert_prints("prefix=\"$SCRATCH/my tools\"; make_built install PREFIX=\"$prefix\"\n"
                  "enter_users_folder; build_model gcc pagewarp-instrumented; run_model\n"
                  "\"$prefix/bin/pagewarp\" compare --runs 1 -- ./relay -p 4 -c 2 | "
                  "grep -c '^\\(instrumented\\|backtrail\\) .* same$'",
                  "same output\n2\n");
}

Test(install, the_library_alone)
{
    assert_prints("make_built install PREFIX=\"$prefix\"; enter_users_folder\n"
                  "cc \"$SOURCE/examples/undo.c\" $(pkg-config --cflags --libs pagewarp) -o undo\n"
                  "./undo >&2; pkg-config --modversion pagewarp pagewarp-rootsim3\n"
                  "\"$prefix/bin/pagewarp\" --version",
                  PAGEWARP_VERSION "\n" PAGEWARP_VERSION "\npagewarp " PAGEWARP_VERSION "\n");
}

/* Such a linker, as conda's is, cannot see the system's libraries. */
Test(install, a_linker_with_a_system_root_of_its_own)
{
    assert_prints("make_built install PREFIX=\"$prefix\"; enter_users_folder; mkdir root\n"
                  "apart=\"gcc -Wl,--sysroot=$PWD/root\"\n"
                  "$apart \"$SOURCE/examples/undo.c\" $(pkg-config --cflags --libs pagewarp) 2>&1\n"
                  "for name in instrumented sim; do build_model \"$apart\" pagewarp-$name 2>&1\n"
                  "done; run_model",
                  "same output\n");
}

Test(install, staging_and_uninstalling)
{
    assert_prints(
        "set -- DESTDIR=\"$SCRATCH/stage\" PREFIX=/usr LIBDIR=/usr/lib/arch\n"
        "make_built install \"$@\"; cd stage/usr; touch lib/arch/libother.so\n"
        "grep -h '^libdir\\|rpath' lib/arch/pkgconfig/pagewarp-sim.pc; grep -rlIF \"$SCRATCH\" . "
        "|| :\n"
        "readelf -d lib/arch/libpagewarp.so.0 lib/arch/libpagewarp-sim.so.0 | "
        "sed -n 's/.*soname: //p'\n"
        "ls share/man/man?/pagewarp.?; bin/pagewarp calibrate >&2\n"
        "make_built uninstall \"$@\"; find . ! -type d -o -name '*pagewarp*'",
        "libdir=/usr/lib/arch\n[libpagewarp.so.0]\n[libpagewarp-sim.so.0]\n"
        "share/man/man1/pagewarp.1\nshare/man/man3/pagewarp.3\nshare/man/man7/pagewarp.7\n"
        "./lib/arch/libother.so\n");
}

/* Apart from pagewarp_ names, a library may export only what it replaces or a header declares.
 * The __isoc23_ names replace those of a glibc that may be newer than this one. */
Test(install, internal_symbols_are_hidden)
{
    assert_prints(
        "names() { readelf -W --dyn-syms \"$@\" | "
        "awk '$6 == \"DEFAULT\" && $7 != \"UND\" { sub(/@.*/, \"\", $8); print $8 }'; }\n"
        "names $(for name in c.so.6 m.so.6 stdc++.so.6 c++.so.1; do "
        "cc -print-file-name=lib$name; done) "
        ">allowed\n"
        "grep -rhoE '\\w+' \"$SOURCE/include\" >>allowed; printf '%s\\n' main "
        ">>allowed\n"
        "names \"$built/lib/libpagewarp.so\" \"$built/lib/libpagewarp-sim.so\" >exported\n"
        "printf '__%s_chk\\n' strlcpy strlcat wcslcpy wcslcat >>allowed # of glibc 2.38\n"
        "grep -x pagewarp_save exported; grep -Ev '^(pagewarp|__isoc23)_' exported | grep -vxFf "
        "allowed || :",
        "pagewarp_save\n");
}

/* Some libraries call jemalloc's sdallocx in place of free if they can see it. */
Test(install, a_program_sees_nothing_of_our_dependencies)
{
    assert_prints(
        "cat >model.c <<'END'\n"
        "#include <ROOT-Sim.h>\n#include <dlfcn.h>\n"
        "void ProcessEvent(unsigned me, double now, int type, void *content,\n"
        "                  unsigned size, void *state) {\n"
        "    const char *names[] = {\"pagewarp_save\", \"sdallocx\", \"mallctl\",\n"
        "        \"sigsegv_install_handler\", \"elf_begin\", \"hwloc_topology_init\",\n"
        "        \"ZSTD_compress\", \"inflate\", \"__cxa_throw\"};\n"
        "    if (type == INIT) ScheduleNewEvent(me, 1, 1, NULL, 0);\n"
        "    else for (int i = 0; me == 0 && i < 9; i++)\n"
        "        if (dlsym(RTLD_DEFAULT, names[i]) != NULL) puts(names[i]);\n"
        "}\nEND\n"
        "cc -D_GNU_SOURCE -I\"$SOURCE/include\" -I\"$SOURCE/include/pagewarp/use\" model.c "
        "-L\"$built/lib\" -Wl,-rpath,\"$built/lib\" -lpagewarp-sim -ldl -o model\n"
        "PAGEWARP_SAVE=image PAGEWARP_PIN=always PAGEWARP_SPECULATE=always "
        "LD_PRELOAD=$LIBPAGEWARP ./model -p 2 -c 2",
        "pagewarp_save\n");
}
