/* An engine in miniature for sim/ross/history.c. It runs one fixed row of events, plainly or with
 * wrong turns that are reversed, and the output must not differ. */
#include "sim/ross/history.h"

#include "sim/engine/random.h"
#include "sim/ross/guard.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { EVENTS = 3000, LONGEST_DETOUR = 40 };
enum kind { ORDINARY, CRASH, ABORT, ONCE_ONLY, READS_GLOBAL };

struct event {
    enum kind kind;
    uint64_t value;
};

struct node {
    struct node *next;
    uint64_t value;
    char filler[];
};

static struct node **list;
static struct history *history;
static struct event events[EVENTS + LONGEST_DETOUR];
static uint64_t global, abandoned;

static uint64_t handle(void *owner, void *bytes, bool replay)
{
    (void)owner;
    struct event *event = bytes;
    uint64_t value = random_scramble(event->value + (*list != NULL ? (*list)->value : 0));
    event->value = 0;
    struct node *head = *list;
    if (head != NULL && value % 3 == 0) {
        *list = head->next;
        free(head);
    } else {
        *list = calloc(1, sizeof *head + value % 3000);
        **list = (struct node){head, value};
    }
    printf("%" PRIx64 "\n", value);

    if (event->kind == CRASH)
        *(volatile int *)owner = 1;
    if (event->kind == ABORT)
        abort();
    if (event->kind == ONCE_ONLY && replay)
        printf("%d", *(volatile int *)owner);
    if (event->kind == ONCE_ONLY)
        guard_forbid_replay();
    return event->kind == READS_GLOBAL ? global++ : value;
}

static void count_abandoned(void *owner, void *event)
{
    (void)owner, (void)event;
    abandoned++;
}

static void set_up(void *unused)
{
    (void)unused;
    list = calloc(1, sizeof(struct node *));
}

static void show(void *unused)
{
    (void)unused;
    for (const struct node *node = *list; node != NULL; node = node->next)
        printf("kept %" PRIx64 "\n", node->value);
}

static struct event right_event(size_t number)
{
    return (struct event){number % 97 == 96 ? ONCE_ONLY : ORDINARY, number};
}

static void forward(size_t number, struct event event)
{
    events[number] = event;
    history_forward(history, &events[number], (double)number);
}

static void expect(bool condition, const char *what)
{
    if (!condition)
        message_fatal("wrong: %s", what);
}

static void run_with_detours(void)
{
    struct random_stream random = random_stream_for(1, 1);
    size_t committed = 0, done = 0;
    while (committed < EVENTS) {
        for (uint64_t n = random_next(&random) % 50; n > 0 && done < EVENTS; n--, done++)
            forward(done, right_event(done));
        size_t right = done;
        for (uint64_t n = random_next(&random) % LONGEST_DETOUR; n > 0; n--, done++) {
            uint64_t draw = random_next(&random);
            forward(done, (struct event){draw % 64 <= ONCE_ONLY ? draw % 64 : ORDINARY, draw});
        }
        size_t target = right - random_next(&random) % (MIN_OF(right - committed, 9) + 1);
        while (done > target) {
            const struct event *before = history_reverse(history);
            expect(--done >= right || before->value == done, "the event as it was before it ran");
        }
        expect(!history_commit(history, &random), "an event that never ran is not committed");
        for (uint64_t n = random_next(&random) % 45; n > 0 && committed < done; n--)
            expect(history_commit(history, &events[committed++]), "commits go in order");
    }
}

/* Runs 10 events, the fifth of the given kind, reverses some, and commits the rest. */
static void run_ten(enum kind fifth, size_t reversed)
{
    for (size_t number = 0; number < 10; number++)
        forward(number, (struct event){number == 4 ? fifth : ORDINARY, number});
    for (size_t count = 0; count < reversed; count++)
        history_reverse(history);
    for (size_t number = 0; number < 10 - reversed; number++)
        history_commit(history, &events[number]);
}

int main(int argc, char **argv)
{
    const char *scenario = argc > 1 ? argv[1] : "";
    if (strcmp(scenario, "plain") == 0) {
        set_up(NULL);
        for (size_t number = 0; number < EVENTS; number++)
            handle(NULL, (struct event[]){right_event(number)}, false);
        show(NULL);
        return 0;
    }

    static const struct history_client client = {sizeof(struct event), handle, count_abandoned};
    struct settings settings;
    struct settings_error error;
    settings_set_defaults(&settings);
    expect(settings_read_environment(&settings, &error), error.text);
    history_start(&settings, 1);
    history = history_create(&client, NULL, 7);
    history_run_final(history, set_up, NULL);

    if (strcmp(scenario, "detours") == 0)
        run_with_detours();
    else if (strcmp(scenario, "crash") == 0)
        run_ten(CRASH, 2);
    else if (strcmp(scenario, "uncommitted") == 0)
        forward(0, right_event(0));
    else
        run_ten(strcmp(scenario, "global") == 0 ? READS_GLOBAL : ORDINARY, 4);
    history_run_final(history, show, NULL);

    const struct history_totals *totals = history_totals();
    expect(abandoned == totals->failures, "the client hears of each failure");
    fprintf(stderr,
            "reversed=%" PRIu64 " restores=%" PRIu64 " replayed=%" PRIu64 " failures=%" PRIu64 "\n",
            totals->reversed, totals->restores, totals->replayed, totals->failures);
    return 0;
}
