/* The set-ups, and the comparison with the sequential run. */
#include "tests/sharing/sharers.h"

#include "base/compiler.h"
#include "base/digest.h"

#include <stdio.h>
#include <stdlib.h>

/* The last two need a build with hooks. */
static const char *const modes[] = {
    "PAGEWARP_MODE=auto PAGEWARP_SHUFFLE=0.1",
    "PAGEWARP_MODE=page PAGEWARP_SHUFFLE=0.1 PAGEWARP_INTERVAL=2",
    "PAGEWARP_MODE=full PAGEWARP_SHUFFLE=0.2 PAGEWARP_INTERVAL=25",
    "PAGEWARP_MODE=buddy PAGEWARP_SHUFFLE=0.02",
    "PAGEWARP_MODE=instrumented PAGEWARP_SHUFFLE=0.1",
    "PAGEWARP_MODE=backtrail PAGEWARP_SHUFFLE=0.1",
};
enum { PLAIN_MODES = 4 };

struct run sharers_run_sequential(const char *command)
{
    return run_sequential("tests/sharers/%s -p 16", command);
}

struct run sharers_run(const char *settings, const char *command)
{
    bool is_hooked = strstr(settings, "instrumented") || strstr(settings, "backtrail");
    int model = (int)strcspn(command, " ");
    return run_preloaded("%s tests/sharers/%.*s%s%s -p 16 -c 2", settings, model, command,
                         is_hooked ? "-instrumented" : "", command + model);
}

static struct run run_against(const struct run *expected, const char *settings, const char *command)
{
    cr_assert(expected->status == 0 && expected->out_size > 0, "%s\n%s", command, expected->err);
    struct run actual = sharers_run(settings, command);
    cr_assert(actual.status == 0 && strcmp(actual.out, expected->out) == 0,
              "%s %s: status %d, or another output\n%.2000s", settings, command, actual.status,
              actual.err);
    return actual;
}

struct run sharers_run_exact(const char *settings, const char *command)
{
    struct run expected = sharers_run_sequential(command);
    struct run actual = run_against(&expected, settings, command);
    run_free(&expected);
    return actual;
}

/* In a build whose globals share pages. */
static void assert_exact_together(const struct run *expected, const char *command)
{
    char other[200];
    int model = (int)strcspn(command, " ");
    (void)snprintf(other, sizeof other, "%.*s-together%s", model, command, command + model);
    struct run actual = run_against(expected, "PAGEWARP_SHUFFLE=0.1", other);
    run_free(&actual);
}

void sharers_assert_exact(const char *command)
{
    bool has_hooks = strncmp(command, "cxx", 3) != 0 && strncmp(command, "libraries", 9) != 0;
    size_t choices = has_hooks ? COUNT_OF(modes) : PLAIN_MODES;
    size_t first = digest_bytes(0, command, strlen(command)) % choices;
    struct run expected = sharers_run_sequential(command);
    for (size_t count = getenv("SHARERS_EVERY_MODE") != NULL ? choices : 2; count > 0; count--) {
        struct run actual = run_against(&expected, modes[(first + count) % choices], command);
        /* Where every object holds another's address, no event ever gets to speculate. */
        cr_assert(run_stat(&actual, "rollbacks") > 0 || run_stat(&actual, "shared_writes") > 0);
        run_free(&actual);
    }
    if (has_hooks)
        assert_exact_together(&expected, command);
    struct run actual =
        run_against(&expected, "PAGEWARP_SPECULATE=auto PAGEWARP_SHUFFLE=0.2", command);
    run_free(&actual);
    run_free(&expected);
}

size_t sharers_count_in(const char *text, const char *part)
{
    size_t count = 0;
    while ((text = strstr(text, part)) != NULL)
        count++, text++;
    return count;
}
