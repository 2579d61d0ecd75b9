/* The progress line, and the end of a run on Ctrl-C or SIGTERM. */
#include "tests/limits/limits.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"
#define TIMED_RUN "models/phold -p 16 --duration=1e15 -w 0.6"
#define PRELOAD "LD_PRELOAD=$LIBPAGEWARP "

/* What the command writes on a terminal of this width that is its standard error. */
static const char *on_terminal(unsigned short columns, const char *command)
{
    static char screen[4096];
    int terminal = posix_openpt(O_RDWR | O_NOCTTY);
    cr_assert(terminal >= 0 && grantpt(terminal) == 0 && unlockpt(terminal) == 0);
    cr_assert(ioctl(terminal, TIOCSWINSZ, &(struct winsize){.ws_col = columns}) == 0);
    expect_output(run_shell("TERM=xterm %s 2>%s", command, ptsname(terminal)), "");
    size_t size = 0;
    for (ssize_t got; (got = read(terminal, screen + size, sizeof screen - 1 - size)) > 0;)
        size += (size_t)got;
    screen[size] = '\0';
    close(terminal);
    return screen;
}

Test(progress, shows_on_a_terminal_and_is_erased_at_the_end)
{
    static const char *const commands[] = {TIMED_RUN, PRELOAD TIMED_RUN " -c 2"};
    static const char *const parts[] = {ERASE_LINE "GVT ", " events/s | efficiency ", "iB | ",
                                        " left" ERASE_LINE "pagewarp: committed"};
    for (size_t command = 0; command < COUNT_OF(commands); command++) {
        const char *screen = on_terminal(120, commands[command]);
        for (size_t part = 0; part < COUNT_OF(parts); part++)
            cr_assert_not_null(strstr(screen, parts[part]), "no %s in %s", parts[part], screen);
    }
}

Test(progress, fits_a_narrow_terminal)
{
    const char *line = strstr(on_terminal(20, PRELOAD TIMED_RUN), "GVT ");
    cr_assert_not_null(line);
    cr_assert_eq(strcspn(line, "\r"), 19);
}

Test(progress, is_absent_elsewhere)
{
    struct run run = run_preloaded("TERM=xterm " TIMED_RUN);
    run_assert_err_contains(&run, "wall-timeout");
    cr_assert_null(strpbrk(run.err, "\r\033"));
    cr_assert_str_empty(on_terminal(120, "PAGEWARP_LOG=quiet " PRELOAD TIMED_RUN));
    cr_assert_null(strchr(on_terminal(120, "TERM=dumb " PRELOAD TIMED_RUN), '\033'));
}

#define ENDLESS "tests/models/soak " BUSY_SHAPE " last=1e15"

/* The output, with the state that the exit handler sees, is that of so many sequential events. */
static void assert_ends_committed(const char *variables, const char *flags, int number)
{
    struct run actual =
        run_shell("env --default-signal=INT PAGEWARP_STATS=$SCRATCH/../stats %s " ENDLESS
                  " %s >$SCRATCH/out & until [ -s $SCRATCH/out ]; do sleep 0.01; done; "
                  "kill -%d $!; wait $!; status=$?; cat $SCRATCH/out; exit $status",
                  variables, flags, number);
    cr_assert_not_null(strstr(actual.stats, "\"ended_by\": \"signal\""), "%s", actual.err);
    struct run expected =
        run_sequential(ENDLESS " cut_after=%.0f", run_stat(&actual, "committed_events"));
    cr_assert(expected.status == 0 && strstr(expected.out, "object 5: ") != NULL);
    expected.status = 128 + number;
    run_assert_same(&expected, &actual);
}

Test(signals, ctrl_c_ends_the_run_at_a_committed_point)
{
    assert_ends_committed("", "", SIGINT);
    assert_ends_committed(PRELOAD "PAGEWARP_SHUFFLE=0.2", "-c 3", SIGINT);
}

Test(signals, sigterm_does_too)
{
    assert_ends_committed("", "", SIGTERM);
    assert_ends_committed(PRELOAD "PAGEWARP_SHUFFLE=0.2", "-c 3", SIGTERM);
}
