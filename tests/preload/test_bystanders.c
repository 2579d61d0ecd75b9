/* Preloaded into a program that is no model, the library changes nothing. */
#include "tests/support/run.h"

#include <criterion/criterion.h>

static void assert_unchanged(const char *command)
{
    struct run expected = run_sequential("%s", command);
    struct run actual = run_preloaded("%s", command);
    cr_assert(expected.out_size > 0, "%s\n%s", command, expected.err);
    run_assert_same(&expected, &actual);
    cr_assert_str_eq(actual.err, expected.err);
}

Test(bystanders, ls)
{
    assert_unchanged("ls -l /usr/include /no/such/file");
}

Test(bystanders, a_shell_and_its_children)
{
    assert_unchanged("sh -c 'trap \"echo trapped\" USR1; kill -USR1 $$; "
                     "seq 1000 | sort -r | sed s/1/one/ | awk \"NR % 100 == 0\"; exit 4'");
}

Test(bystanders, signals_are_left_alone)
{
    assert_unchanged("grep -E '^Sig(Blk|Ign|Cgt)' /proc/self/status");
    assert_unchanged("sh -c 'echo crashing; kill -SEGV $$'");
}

Test(bystanders, python_with_threads_forks_and_modules)
{
    /* Newer versions warn of a fork beside threads, if those happen to be still there. */
    assert_unchanged("python3 -W ignore::DeprecationWarning -c '"
                     "import concurrent.futures as f, ctypes, os, subprocess, time\n"
                     "print(list(f.ThreadPoolExecutor(3).map(str, range(9))), flush=True)\n"
                     "if os.fork() == 0: os._exit(len(bytearray(5)))\n"
                     "print(os.wait()[1], subprocess.check_output([\"echo\", \"child\"]))\n"
                     "print(time.ctime(0), ctypes.CDLL(None).read(0, 8, 0))'");
}

/* vfork and dlopen depend on their caller's frame. dlerror's text lasts until the next lookup. */
Test(bystanders, the_loader_and_vfork)
{
    struct run run = run_shell(
        "cd $SCRATCH && mkdir plugins && echo 'int answer = 42;' | "
        "cc -shared -fPIC -xc - -o plugins/libanswer.so && cc -w -xc - -o host -ldl "
        "-Wl,--enable-new-dtags,-rpath,'$ORIGIN/plugins' <<'END' && LD_PRELOAD=$LIBPAGEWARP "
        "./host\n"
        "#include <dlfcn.h>\n#include <stdio.h>\n#include <unistd.h>\n#include <sys/wait.h>\n"
        "int main(void) {\n"
        "    if (dlerror() != NULL || dlopen(\"absent.so\", RTLD_NOW) != NULL) return 1;\n"
        "    dprintf(1, \"%%.9s \", dlerror());\n"
        "    dprintf(1, \"%%d \", *(int *)dlsym(dlopen(\"libanswer.so\", RTLD_NOW), \"answer\"));\n"
        "    if (vfork() == 0) execlp(\"echo\", \"echo\", \"1\", \"2\", \"3\", \"4\", \"5\", "
        "\"6\", "
        "NULL);\n"
        "    return wait(NULL) < 0;\n"
        "}\nEND");
    cr_assert(run.status == 0, "%s", run.err);
    cr_assert_str_eq(run.out, "absent.so 42 1 2 3 4 5 6\n");
}

Test(bystanders, a_cxx_program_with_threads)
{
    struct run run = run_shell(
        "cd $SCRATCH && c++ -pthread -xc++ - -o host <<'END' && LD_PRELOAD=$LIBPAGEWARP ./host\n"
        "#include <iostream>\n#include <sstream>\n#include <thread>\n"
        "void work() {\n"
        "    static std::string prefix(2, '>');\n"
        "    thread_local std::ostringstream text;\n"
        "    try { throw 255; } catch (int code) { text << prefix << code; }\n"
        "    std::cout << text.str() << ' ' << 255 << std::hex << std::endl;\n"
        "}\n"
        "int main() { std::thread(work).join(); work(); }\nEND");
    cr_assert(run.status == 0 && run.err[0] == '\0', "%s", run.err);
    cr_assert_str_eq(run.out, ">>255 255\n>>255 ff\n");
}
