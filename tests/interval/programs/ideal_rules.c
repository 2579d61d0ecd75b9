/* Prints the rows of a Markdown table: the interval rules on the ideal machine. The argument
 * multiplies the length of each run. */
#include "tests/interval/ideal_machine.h"

#include "base/compiler.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_ALPHA_TENTHS = 25, MOST_INTERVAL = 12, EVENTS_OF_A_FIXED_RULE = 100000 };

static struct ideal_result run(struct ideal_setup setup, enum interval_kind kind)
{
    setup.policy = interval_policy_for(kind);
    return ideal_machine_run(setup);
}

static void print_row(struct ideal_setup setup, const char *rule, struct ideal_result ours,
                      struct ideal_result rival)
{
    printf("| %u | %.0f%% | %s | %.1f | %.1f | %+.0f%% |\n", setup.processors,
           100 * rival.restores_per_event, rule, ours.interval, rival.interval,
           100 * (ours.speed / rival.speed - 1));
}

static void print_rows(struct ideal_setup setup, double scale)
{
    static const uint64_t lengths[] = {125000, 1000000, 8000000};
    for (size_t index = 0; index < COUNT_OF(lengths); index++) {
        setup.events = (uint64_t)((double)lengths[index] * scale) + 1;
        char label[64];
        (void)snprintf(label, sizeof label, "%.3g M events", (double)setup.events / 1e6);
        print_row(setup, label, run(setup, INTERVAL_EVENT_HISTORY),
                  run(setup, INTERVAL_RONNGREN_AYANI));
    }
    setup.events = (uint64_t)(EVENTS_OF_A_FIXED_RULE * scale) + 1;
    setup.policy = &ideal_fixed_alpha;
    struct ideal_result by_gap = ideal_machine_best(setup, MOST_ALPHA_TENTHS);
    setup.policy = interval_policy_for(INTERVAL_FIXED);
    print_row(setup, "best α, best interval", by_gap, ideal_machine_best(setup, MOST_INTERVAL));
}

int main(int argc, char **argv)
{
    double scale = argc == 2 ? strtod(argv[1], NULL) : 0;
    if (!(scale > 0 && scale < 1e6)) {
        (void)fprintf(stderr, "usage: %s SCALE, which is 1 for the full length\n", argv[0]);
        return 2;
    }
    print_rows(ideal_seldom_rolls_back, scale);
    print_rows(ideal_often_rolls_back, scale);
    return 0;
}
