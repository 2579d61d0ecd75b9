/* Ways of sharing memory that belongs to an object. */
#include "ways.h"

static struct state *states[MOST_OBJECTS];
static uint64_t *table;
static unsigned table_words;

static void publish_state(struct state *state)
{
    states[state->me] = state;
}

static void read_neighbour(struct state *state)
{
    mix(state, states[neighbour_of(state)]->digest);
}

static void write_neighbour(struct state *state)
{
    mix(states[neighbour_of(state)], state->digest);
}

static void read_after_warm_up(struct state *state)
{
    if (state->now > 0.8 * chosen.until)
        read_neighbour(state);
}

/* Only the repeats of a trial get this far before the events run in parallel. */
static void seldom_read_neighbour(struct state *state)
{
    if (state->hops % 50 == 0)
        read_neighbour(state);
}

static void read_after_many_hops(struct state *state)
{
    if (state->hops >= 400)
        read_neighbour(state);
}

static void count_and_read_neighbour(struct state *state)
{
    static uint64_t readings;
    mix(state, ++readings);
    read_neighbour(state);
}

static void census(struct state *state)
{
    for (unsigned other = 0; state->me == 0 && other < n_prc_tot; other++)
        mix(state, states[other]->digest);
}

/* Only its output sets it apart from the other events of its type. */
static void census_in_a_hop(struct state *state)
{
    if (state->me != 0 || state->hops != (uint64_t)(0.7 * chosen.until))
        return;
    census(state);
    printf("census at %f\n", state->now);
}

/* No global holds an address once INIT is over. */
static void link_to_previous(struct state *state)
{
    static struct state *previous;
    state->kept = previous != NULL ? previous : state;
    previous = state->me + 1 < n_prc_tot ? state : NULL;
}

static void read_previous(struct state *state)
{
    mix(state, ((struct state *)state->kept)->digest);
}

/* No search can find these. */
static uintptr_t hidden[MOST_OBJECTS];

static void hide_state(struct state *state)
{
    hidden[state->me] = ~(uintptr_t)state;
}

static void read_hidden(struct state *state)
{
    mix(state, ((struct state *)~hidden[neighbour_of(state)])->digest);
}

/* ---- A table that INIT allocates ---- */

__attribute__((noinline)) static void publish_table(struct state *state)
{
    if (state->me != 0)
        return;
    table_words = (unsigned)parameter("words", 1000);
    table = malloc(table_words * sizeof *table);
    for (size_t index = 0; index < table_words; index++)
        table[index] = index * index;
}

static void read_table(struct state *state)
{
    mix(state, table[pick(table_words)] + table[table_words / 2]);
}

static void write_table(struct state *state)
{
    mix(state, ++table[table_words / 2 + pick(8)]);
}

/* Each entry is filled by whoever first needs it. */
static void fill_table(struct state *state)
{
    uint64_t index = table_words / 2 + pick(8);
    uint64_t *entry = &table[index];
    if (*entry == index * index)
        *entry = state->digest;
    mix(state, *entry);
}

/* Too seldom and too late for any audit. */
static void write_table_seldom(struct state *state)
{
    read_table(state);
    if (state->hops == (uint64_t)(0.7 * chosen.until) + state->me * 3 && state->digest % 4 != 0)
        table[table_words / 2] += state->me;
}

static void owner_writes_table(struct state *state)
{
    if (state->me == 0)
        table[table_words / 2]++;
}

/* Long after the audits have found the table steady. */
static void owner_writes_table_once(struct state *state)
{
    read_table(state);
    if (state->me == 0 && state->hops == (uint64_t)(0.7 * chosen.until))
        table[table_words / 2]++;
}

/* ---- Addresses in payloads ---- */

static void send_address(const struct state *state, const void *address)
{
    double time = state->now + Expent(1);
    if (time < chosen.until)
        ScheduleNewEvent(neighbour_of(state), time, LETTER, (void *)&address, sizeof address);
}

static void send_own_state(struct state *state)
{
    send_address(state, state);
}

static void read_senders_state(struct state *state, const void *content)
{
    mix(state, (*(struct state *const *)content)->digest);
}

static void send_parcel(struct state *state)
{
    uint64_t *parcel = malloc(sizeof *parcel);
    *parcel = state->digest;
    send_address(state, parcel);
}

static void take_parcel(struct state *state, const void *content)
{
    uint64_t *parcel = *(uint64_t *const *)content;
    mix(state, *parcel);
    free(parcel);
}

const struct way ways[] = {
    {.name = "read_neighbour", .share = read_neighbour, .init = publish_state},
    {.name = "seldom_read_neighbour", .init = publish_state, .on_hop = seldom_read_neighbour},
    {.name = "write_neighbour", .share = write_neighbour, .init = publish_state},
    {.name = "read_after_warm_up", .on_hop = read_after_warm_up, .init = publish_state},
    {.name = "read_after_many_hops", .on_hop = read_after_many_hops, .init = publish_state},
    {.name = "count_and_read", .share = count_and_read_neighbour, .init = publish_state},
    {.name = "census", .init = publish_state, .close = census},
    {.name = "census_in_a_hop", .init = publish_state, .on_hop = census_in_a_hop},
    {.name = "linked_states", .share = read_previous, .init = link_to_previous},
    {.name = "hidden_addresses", .share = read_hidden, .init = hide_state},
    {.name = "table_read", .init = publish_table, .on_hop = read_table},
    {.name = "table_written", .share = write_table, .init = publish_table},
    {.name = "table_written_by_owner",
     .share = owner_writes_table,
     .init = publish_table,
     .on_hop = read_table},
    {.name = "table_written_once", .init = publish_table, .on_hop = owner_writes_table_once},
    {.name = "table_filled", .init = publish_table, .on_hop = fill_table},
    {.name = "table_written_seldom", .init = publish_table, .on_hop = write_table_seldom},
    {.name = "state_in_payload", .share = send_own_state, .on_letter = read_senders_state},
    {.name = "parcel_in_payload", .share = send_parcel, .on_letter = take_parcel},
    {0},
};
