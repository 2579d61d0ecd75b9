/* pagewarp_at_commit, pagewarp_adopt and PAGEWARP_SHARED, used rightly and wrongly. */
#include "ways.h"

#include <fenv.h>
#include <pagewarp.h>
#include <pthread.h>
#include <time.h>

/* One variable, so that a remedy for a part of it concerns the page of the rest. */
static _Alignas(256) struct {
    uint64_t count;
    double sum;
    uint64_t beside;
    const uint64_t *volatile factor;
    volatile uint64_t stride;
    uint64_t slices[16];
} totals;

/* ---- pagewarp_at_commit ---- */

static void add_up(const void *data)
{
    totals.count++;
    totals.sum += sqrt(*(const double *)data) / 3;
}

static void at_commit(struct state *state)
{
    pagewarp_at_commit(add_up, &state->now, sizeof state->now);
}

static void print_totals(void)
{
    printf("%" PRIu64 " calls, sum %a, %" PRIu64 " beside\n", totals.count, totals.sum,
           totals.beside);
}

static void read_count(struct state *state)
{
    mix(state, totals.count);
}

static void add_up_state(const void *data)
{
    add_up(&(*(const struct state *const *)data)->now);
}

static void at_commit_with_state(struct state *state)
{
    pagewarp_at_commit(add_up_state, (const void *)&state, sizeof(struct state *));
}

static void print_object(const void *unused)
{
    (void)unused;
    printf("object %u\n", current_lp);
}

static void print_object_at_commit(struct state *state)
{
    (void)state;
    pagewarp_at_commit(print_object, NULL, 0);
}

static void print_draw(const void *unused)
{
    (void)unused;
    printf("%f\n", drand48());
}

static void draw_at_commit(struct state *state)
{
    (void)state;
    pagewarp_at_commit(print_draw, NULL, 0);
}

static void print_date(const void *text)
{
    printf("%s", *(const char *const *)text);
}

static void print_date_at_commit(struct state *state)
{
    const char *date = ctime(&(time_t){(time_t)(1000 * state->now)});
    pagewarp_at_commit(print_date, (const void *)&date, sizeof date);
}

/* What no protection covers. */
enum setting { ENVIRONMENT, KEY, ROUNDING };
static enum setting setting;
static pthread_key_t key;

static void choose_setting(struct state *state)
{
    setting = (enum setting)parameter("setting", 0);
    if (state->me == 0 && pthread_key_create(&key, NULL) != 0)
        abort();
}

static void change_setting(const void *is_odd)
{
    if (setting == ENVIRONMENT)
        (void)setenv("PHASE", *(const bool *)is_odd ? "1" : "2", 1);
    else if (setting == KEY)
        (void)pthread_setspecific(key, *(const bool *)is_odd ? &setting : NULL);
    else
        (void)fesetround(*(const bool *)is_odd ? FE_UPWARD : FE_TONEAREST);
}

static void change_setting_at_commit(struct state *state)
{
    pagewarp_at_commit(change_setting, &(bool){state->digest % 2}, sizeof(bool));
}

static void read_setting(struct state *state)
{
    const char *phase = getenv("PHASE");
    mix(state, phase != NULL ? (uint64_t)phase[0] : 0);
    mix(state, pthread_getspecific(key) != NULL);
    mix(state, (uint64_t)fegetround());
}

static uint64_t *bins;

static void create_bins(struct state *state)
{
    size_t bin_offset = (size_t)parameter("words", 0) / 2;
    if (state->me != 0)
        return;
    bins = calloc(2 * bin_offset + 8, sizeof *bins);
    bins += bin_offset;
}

static void create_shared_bins(struct state *state)
{
    if (state->me == 0)
        bins = pagewarp_shared_alloc(8 * sizeof *bins);
}

static void add_to_bin(const void *data)
{
    bins[*(const unsigned *)data]++;
}

static void bin_at_commit(struct state *state)
{
    unsigned bin = state->digest % 8;
    pagewarp_at_commit(add_to_bin, &bin, sizeof bin);
}

static void print_bins(void)
{
    for (size_t bin = 0; bin < 8; bin++)
        printf("%" PRIu64 "\n", bins[bin]);
}

static double *samples;

static void append(const void *data)
{
    samples = realloc(samples, ++totals.count * sizeof *samples);
    samples[totals.count - 1] = *(const double *)data;
    totals.sum += samples[totals.count / 2];
}

static void append_at_commit(struct state *state)
{
    pagewarp_at_commit(append, &state->now, sizeof state->now);
}

static void read_bin_late(struct state *state)
{
    bin_at_commit(state);
    if (state->me == 3 && state->hops == (uint64_t)(0.7 * chosen.until))
        mix(state, bins[0]);
}

static void read_count_late(struct state *state)
{
    at_commit(state);
    if (state->me == 3 && state->hops == (uint64_t)(0.7 * chosen.until))
        read_count(state);
}

/* ---- Calls that do something new, long after their first ---- */

enum { LATE_CALL = 700 };
static bool is_alarmed;
static __thread bool is_alarmed_on_thread;
static struct state *states[MOST_OBJECTS];

static void raise_alarm_once(const void *data)
{
    printf("call %" PRIu64 " at %f\n", ++totals.count, *(const double *)data);
    if (totals.count == LATE_CALL)
        is_alarmed = true;
    if (totals.count == LATE_CALL + 300)
        is_alarmed_on_thread = true;
}

static void ignore(const void *unused)
{
    (void)unused;
    puts("another call");
}

static void print_hops(void)
{
    printf("%" PRIu64 " hops\n", pagewarp_read_tally("hops").count);
}

/* The very event whose call raises an alarm goes on to read it. */
static void watch_alarm(struct state *state)
{
    printf("before: %d\n", is_alarmed);
    pagewarp_tally("hops", 1);
    pagewarp_at_commit(ignore, NULL, 0);
    pagewarp_at_commit(raise_alarm_once, &state->now, sizeof state->now);
    printf("after: %d %d\n", is_alarmed, is_alarmed_on_thread);
    mix(state, is_alarmed + is_alarmed_on_thread);
}

static void raise_flag_once(const void *unused)
{
    (void)unused;
    if (++totals.count == LATE_CALL)
        is_alarmed = true;
}

static void watch_flag(struct state *state)
{
    pagewarp_at_commit(raise_flag_once, NULL, 0);
    mix(state, is_alarmed);
}

static void publish_state(struct state *state)
{
    states[state->me] = state;
}

static void take_census_once(const void *unused)
{
    (void)unused;
    for (unsigned object = 0; totals.count == LATE_CALL && object < n_prc_tot; object++)
        printf("%" PRIu64 " hops\n", states[object]->hops);
    totals.count++;
}

static void census_at_commit(struct state *state)
{
    pagewarp_at_commit(take_census_once, NULL, 0);
    state->hops += state->digest % 2;
}

static void print_text(const void *data)
{
    puts(*(const char *const *)data);
}

static void pass_local_text(struct state *state)
{
    char text[32];
    const char *pointer = text;
    (void)snprintf(text, sizeof text, "%" PRIx64, state->digest);
    pagewarp_at_commit(print_text, (void *)&pointer, sizeof pointer);
}

/* ---- Conflicts: writes beside adopted slices, on the page that those keep open ---- */

static void adopt_beside(struct state *state)
{
    totals.factor = &totals.beside;
    totals.stride = 1;
    pagewarp_adopt(&totals.slices[state->me], sizeof *totals.slices);
}

static void write_beside(struct state *state)
{
    mix(state, ++totals.beside);
}

static void read_beside(struct state *state)
{
    mix(state, totals.beside + ++totals.slices[state->me]);
}

/* Every event follows the pointer, so a replay of an earlier one finds it gone. */
static void follow_factor(struct state *state)
{
    if (state->now < chosen.until / 2)
        mix(state, *totals.factor);
    else
        totals.factor = NULL;
}

static void step_by_stride(struct state *state)
{
    for (uint64_t at = 0; state->now < chosen.until / 2 && at < 3; at += totals.stride)
        mix(state, at);
    if (state->now >= chosen.until / 2)
        totals.stride = 0;
}

/* ---- pagewarp_adopt ---- */

/* Each on a cache line of its own, as a tuned model has it. */
static struct slice {
    _Alignas(64) uint64_t visits;
} slices[MOST_OBJECTS], *early_slices;

__attribute__((constructor)) static void prepare_early(void)
{
    early_slices = memset(aligned_alloc(64, sizeof slices), 0, sizeof slices);
}

static uint64_t packed_visits[MOST_OBJECTS];

static void adopt_packed(struct state *state)
{
    pagewarp_adopt(state->kept = &packed_visits[state->me], sizeof *packed_visits);
}

static void adopt_slice(struct state *state)
{
    pagewarp_adopt(state->kept = &slices[state->me], sizeof *slices);
}

static void adopt_early_slice(struct state *state)
{
    pagewarp_adopt(state->kept = &early_slices[state->me], sizeof *slices);
}

static void adopt_same_slice(struct state *state)
{
    pagewarp_adopt(state->kept = slices, sizeof *slices);
}

static void adopt_null(struct state *state)
{
    pagewarp_adopt(state->kept, sizeof(uint64_t));
}

static void adopt_bin(struct state *state)
{
    create_bins(state);
    pagewarp_adopt(state->kept = &bins[state->me % 8], sizeof *bins);
}

static void visit_own(struct state *state)
{
    mix(state, ++*(uint64_t *)state->kept);
}

static void read_next_slice(struct state *state)
{
    mix(state, slices[neighbour_of(state)].visits);
}

static void write_next_slice(struct state *state)
{
    slices[neighbour_of(state)].visits += 7;
}

/* ---- PAGEWARP_SHARED ---- */

static _Atomic uint64_t executions;

static void count_execution(struct state *state)
{
    (void)state;
    executions++;
}

static void print_executions(void)
{
    (void)fprintf(stderr, "executions: %" PRIu64 "\n", (uint64_t)executions);
}

const struct way ways[] = {
    {.name = "at_commit", .share = at_commit, .at_exit = print_totals},
    {.name = "at_commit_read", .share = read_count, .on_hop = at_commit, .at_exit = print_totals},
    {.name = "at_commit_with_state", .share = at_commit_with_state, .at_exit = print_totals},
    {.name = "at_commit_object", .share = print_object_at_commit},
    {.name = "at_commit_draw", .share = draw_at_commit},
    {.name = "at_commit_date", .share = print_date_at_commit},
    {.name = "at_commit_setting",
     .share = change_setting_at_commit,
     .init = choose_setting,
     .on_hop = read_setting},
    {.name = "at_commit_appending", .share = append_at_commit, .at_exit = print_totals},
    {.name = "at_commit_into_object",
     .share = bin_at_commit,
     .init = create_bins,
     .at_exit = print_bins},
    {.name = "at_commit_into_shared",
     .share = bin_at_commit,
     .init = create_shared_bins,
     .at_exit = print_bins},
    {.name = "at_commit_read_late", .on_hop = read_count_late},
    {.name = "at_commit_into_shared_read_late",
     .on_hop = read_bin_late,
     .init = create_shared_bins},
    {.name = "at_commit_alarm", .on_hop = watch_alarm, .at_exit = print_hops},
    {.name = "at_commit_flag", .on_hop = watch_flag},
    {.name = "at_commit_census", .on_hop = census_at_commit, .init = publish_state},
    {.name = "at_commit_with_local", .share = pass_local_text},
    {.name = "conflict", .share = write_beside, .init = adopt_beside, .on_hop = read_beside},
    {.name = "conflict_crashing_replay", .init = adopt_beside, .on_hop = follow_factor},
    {.name = "conflict_looping_replay", .init = adopt_beside, .on_hop = step_by_stride},
    {.name = "adopt", .init = adopt_slice, .on_hop = visit_own},
    {.name = "adopt_packed", .init = adopt_packed, .on_hop = visit_own},
    {.name = "adopt_early_heap", .init = adopt_early_slice, .on_hop = visit_own},
    {.name = "adopt_read_by_neighbour",
     .share = read_next_slice,
     .init = adopt_slice,
     .on_hop = visit_own},
    {.name = "adopt_written_by_neighbour",
     .share = write_next_slice,
     .init = adopt_slice,
     .on_hop = visit_own},
    {.name = "adopt_twice", .init = adopt_same_slice, .on_hop = visit_own},
    {.name = "adopt_null", .init = adopt_null},
    {.name = "adopt_from_object", .init = adopt_bin, .on_hop = visit_own},
    {.name = "at_commit_and_counter", .share = count_execution, .on_hop = at_commit},
    {.name = "executions", .share = count_execution, .at_exit = print_executions},
    {0},
};
