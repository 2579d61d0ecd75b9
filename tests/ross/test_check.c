/* The check of reverse handlers, on a scheduler in miniature. The suite `check` also runs under
 * AddressSanitizer, where nothing of the C library is replaced but malloc and printf. */
#include "tests/ross/summary.h"
#include "tests/support/expect.h"

#define PROGRAM MINIATURES "reversal"

/* Whatever it finds, the run must go on from the true state. */
static struct run check(const char *settings, const char *program, const char *words, int status)
{
    struct run plain = run_sequential("%s %s plain", program, words);
    struct run run = run_preloaded("%s %s %s", settings, program, words);
    cr_assert(plain.status == 0 && plain.out_size > 0, "%s", plain.err);
    cr_assert_eq(run.status, status, "%s", run.err);
    cr_assert_str_eq(run.out, plain.out);
    run_free(&plain);
    return run;
}

static void assert_says(struct run run, const char *const *texts)
{
    while (*texts != NULL)
        run_assert_err_contains(&run, *texts++);
    run_free(&run);
}

#define SAYS(run, ...) assert_says(run, (const char *const[]){__VA_ARGS__, NULL})
#define FINDS(words, ...) SAYS(check("", PROGRAM, words, 1), __VA_ARGS__)

Test(check, a_right_model_passes_and_its_harmless_differences_are_ranked_apart)
{
    SAYS(check("", PROGRAM, "right", 0), "on 600 events: 0 wrong, 6 likely harmless",
         "before they read them: scratch\n",
         "filled once: state->longest, state->squares, state->squares[]\n",
         "or a stack: state->stack[]\n", "rounding: state->total_time\n");
    SAYS(check("", PROGRAM, "shared", 0), "table points into the memory of LP", ": 0 wrong");
    SAYS(check("PAGEWARP_CHECK=on", PROGRAM, "right", 0), ": 0 wrong, 6 likely harmless");
}

Test(check, miscounted_draws_come_first_with_their_source_lines)
{
    struct run run = check("", PROGRAM, "count,draws", 1);
    cr_assert_lt(strstr(run.err, "drew 1 random"), strstr(run.err, "state->events"), "%s", run.err);
    SAYS(run, "wrong: on_token, kind ARRIVAL: drew 1 random number, reversed 0, of stream 1\n",
         "arrive (reversal_model.c:", "in 360 events, first of LP 72 at time 0.602307, with c3\n",
         ": 3 wrong");
    FINDS("normal", "of stream 1, and the stream is not as it was");
}

Test(check, a_wrong_field_is_named_with_its_type_and_its_values)
{
    FINDS("count", "kind DEPARTURE: state->events (int, in station) was 0, is 1 after the event, "
                   "and is -1 after the reverse handler\n");
    FINDS("time", "state->last_time (double, in station) was 0, and is 0.578", ": 2 wrong");
    FINDS("flag", "state->is_busy (_Bool, in station) was 1, and is 0");
    FINDS("heap", "state->ports[0].sent (long int, in port) was 0, and is 1", ": 1 wrong");
    FINDS("global", "totals.arrivals (long int) was 0, and is 1", ": 1 wrong");
    FINDS("own-global", "first_station_time (double) was 0, and is 0.6");
}

Test(check, a_block_that_is_allocated_again_is_compared_with_the_original)
{
    FINDS("node", "state->jobs->weight[0] (int) was 88, and is 0", ": 1 wrong");
    FINDS("dangling", "state->ports points to a block that has been freed", ": 1 wrong");
}

Test(check_preloaded, standard_containers_are_compared_by_what_they_hold)
{
    SAYS(check("", PROGRAM, "containers", 0), "of C++ containers: state->log, ", ": 0 wrong");
    FINDS("containers,value", "on_order: state->sorted->second.amount (long int, in Entry) was 1, ",
          ": 1 wrong");
    FINDS("containers,size", "state->log._M_finish (pointer) was");
}

Test(check, stale_contents_of_a_message_are_tried_and_their_field_is_named)
{
    FINDS("stale", "drew 1 random number, reversed more than 1001, of stream 1\n",
          "only with stale contents in message->draws, which its sender does not set\n",
          ": 1 wrong");
    FINDS("hops", "the event sends to other LPs, or for other times\n",
          "message->hops, which the event changes and its reverse handler does not put back\n");
}

Test(check_preloaded, a_reverse_handler_that_fails_is_a_finding)
{
    FINDS("crash", "kind DEPARTURE: the reverse handler crashes or reports an error in on_reverse "
                   "(reversal_model.c:");
}

Test(check_preloaded, without_debug_information_it_gives_offsets)
{
    SAYS(check("PAGEWARP_MODE=page", PROGRAM "-without-g", "right", 0), ": 0 wrong");
    SAYS(check("", PROGRAM "-without-g", "count,heap", 1),
         "on_token: state->+0 was 0, is 0x1 after the event", "on_token: state->+40->+8 was 0, ",
         "build the model with -g\n");
}

Test(check, a_finding_is_silenced_by_name)
{
    SAYS(check("PAGEWARP_ROSS_HARMLESS=events,totals", PROGRAM, "count,global", 0), ": 0 wrong");
    SAYS(check("PAGEWARP_ROSS_HARMLESS='state->ports[].sent'", PROGRAM, "heap", 0), ": 0 wrong");
    SAYS(check("PAGEWARP_ROSS_HARMLESS=on_token", PROGRAM, "draws", 0), ": 0 wrong");
    SAYS(check("PAGEWARP_ROSS_HARMLESS=event", PROGRAM, "count", 1), "no finding is named event\n",
         "PAGEWARP_ROSS_HARMLESS='state->events'\n");
}

Test(check_preloaded, what_was_not_tested_is_said)
{
    struct run run = check("", PROGRAM, "file", 0);
    cr_assert_gt(count_before(&run, " that do what cannot be undone"), 0, "%s", run.err);
    run_free(&run);
    SAYS(check("", PROGRAM, "no-handler", 0), "not tested: 600 events without a reverse handler",
         "on 0 events");
    expect_refusal(run_preloaded("PAGEWARP_SHARED=all " PROGRAM), "PAGEWARP_SHARED cannot be all");
}
