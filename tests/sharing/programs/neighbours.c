/* Ways of sharing memory that belongs to an object. */
#include "ways.h"

#include <sys/mman.h>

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

static void seldom_read_neighbour(struct state *state)
{
    if (state->hops % 50 == 0)
        read_neighbour(state);
}

/* Once for every fourth object, and late. */
static bool is_rare(const struct state *state)
{
    return state->me % 4 == 1 && state->hops == (uint64_t)(0.6 * chosen.until);
}

static void read_neighbour_once(struct state *state)
{
    if (is_rare(state))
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

static struct {
    struct state *first;
} registry;
static volatile bool is_verbose;

static void register_first(struct state *state)
{
    registry.first = state->me == 0 ? state : registry.first;
}

static void read_flag(struct state *state)
{
    mix(state, is_verbose);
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

/* At an odd offset, and far into a block that the state only points to. */
enum { DEEP = 300001 };

static void bury_link(struct state *state)
{
    link_to_previous(state);
    char *block = calloc(1, DEEP + sizeof(void *));
    memcpy(block + DEEP, (void *)&state->kept, sizeof(void *));
    state->kept = block;
}

static void read_buried_once(struct state *state)
{
    const struct state *other;
    if (!is_rare(state))
        return;
    memcpy((void *)&other, (char *)state->kept + DEEP, sizeof(void *));
    mix(state, other->digest);
}

/* ---- Other routes to a neighbour's state ---- */

static struct state **early_states, **states_from_init;
static __thread struct state *last_started;

__attribute__((constructor)) static void prepare_early(void)
{
    early_states = calloc(MOST_OBJECTS, sizeof(struct state *));
}

static void publish_in_early_heap(struct state *state)
{
    early_states[state->me] = state;
}

static void read_by_early_heap(struct state *state)
{
    if (is_rare(state))
        mix(state, early_states[neighbour_of(state)]->digest);
}

static void publish_in_table_from_init(struct state *state)
{
    if (state->me == 0)
        states_from_init = calloc(n_prc_tot, sizeof(struct state *));
    states_from_init[state->me] = state;
}

static void read_by_table_from_init(struct state *state)
{
    if (is_rare(state))
        mix(state, states_from_init[neighbour_of(state)]->digest);
}

/* The table's owner has an address of it that it need not fetch from the global. */
static void publish_and_keep_table(struct state *state)
{
    publish_in_table_from_init(state);
    state->kept = state->me == 0 ? states_from_init : NULL;
}

static void read_by_kept_table(struct state *state)
{
    if (state->me == 0 && state->hops % 20 == 0)
        mix(state, ((struct state **)state->kept)[1 + pick(n_prc_tot - 1)]->digest);
}

static void publish_in_thread(struct state *state)
{
    last_started = state;
}

static void read_by_thread(struct state *state)
{
    if (is_rare(state))
        mix(state, last_started->digest);
}

/* Even objects allocate another array right behind. */
enum { ARRAY_WORDS = 1024 };
static uint64_t *ends[MOST_OBJECTS];

static void publish_end(struct state *state)
{
    static void *volatile behind;
    state->kept = calloc(ARRAY_WORDS, sizeof(uint64_t));
    ends[state->me] = (uint64_t *)state->kept + ARRAY_WORDS;
    behind = state->me % 2 == 0 ? calloc(ARRAY_WORDS, sizeof(uint64_t)) : NULL;
    if (behind != NULL)
        behind = NULL;
}

static void read_by_end(struct state *state)
{
    ((uint64_t *)state->kept)[ARRAY_WORDS - 1] = state->digest;
    if (state->hops % 20 == 0)
        mix(state, ends[(state->me + 2) % n_prc_tot][-1]);
}

static void publish_one_before(struct state *state)
{
    state->kept = calloc(ARRAY_WORDS, sizeof(uint64_t));
    ends[state->me] = (uint64_t *)((uintptr_t)state->kept - sizeof(uint64_t));
}

static void read_from_one(struct state *state)
{
    *(uint64_t *)state->kept = state->digest;
    if (state->hops % 20 == 0)
        mix(state, ends[neighbour_of(state)][1]);
}

static void publish_read_only(struct state *state)
{
    if (state->me == 0)
        states_from_init =
            mmap(NULL, sizeof states, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    states_from_init[state->me] = state;
    if (state->me + 1 == n_prc_tot && mprotect((void *)states_from_init, sizeof states, PROT_READ))
        abort();
}

/* An event publishes its state long after the run has begun, and others keep the address. */
static void pass_address_by_global(struct state *state)
{
    static struct state *offered;
    if (state->me == 0 && state->hops == 20)
        offered = state;
    if (state->me == 1 && state->hops == 50) {
        state->kept = offered;
        offered = NULL;
    }
    if (state->kept != NULL && state->hops % 10 == 0)
        read_previous(state);
}

/* Jobs pass from object to object, and are written before the list is. */
static void use_free_list(struct state *state)
{
    static struct job {
        struct job *next;
        uint64_t value;
    } * spare;
    struct job *job = state->kept;
    if (job != NULL && pick(2) == 0) {
        mix(state, job->value);
        state->kept = job->next;
        job->next = spare;
        spare = job;
        return;
    }
    job = spare != NULL ? spare : calloc(1, sizeof *job);
    spare = job->next;
    *job = (struct job){state->kept, state->digest};
    state->kept = job;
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

/* Its address is that of the end of an array that keeps changing, unless the heap parts them. */
static void publish_table_behind_array(struct state *state)
{
    state->kept = calloc(ARRAY_WORDS, sizeof(uint64_t));
    publish_table(state);
}

static void read_table(struct state *state)
{
    mix(state, table[pick(table_words)] + table[table_words / 2]);
}

static void read_table_into_array(struct state *state)
{
    read_table(state);
    ((uint64_t *)state->kept)[ARRAY_WORDS - 1] = state->digest;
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

static void owner_writes_table_once(struct state *state)
{
    read_table(state);
    if (state->me == 0 && state->hops == (uint64_t)(0.7 * chosen.until))
        table[table_words / 2]++;
}

/* No comparing of the table before and after would see this. */
static void use_table_as_scratch(struct state *state)
{
    volatile uint64_t *entry = &table[table_words / 2];
    *entry += state->digest;
    uint64_t added = state->digest;
    state->digest = work_for(5, state->digest);
    mix(state, *entry);
    *entry -= added;
}

/* The owner keeps a flag raised from one of its events to the next. */
static void raise_flag_for_a_moment(struct state *state)
{
    read_table(state);
    if (state->me == 0 && state->hops >= 60 && state->hops < 62)
        table[table_words / 2] ^= 1;
}

/* It grows where it is, so that the global is given the value that it has. */
static void grow_table(struct state *state)
{
    if (state->me == 0 && state->hops % 20 == 0 && state->hops < 50) {
        table = realloc(table, 2 * (size_t)table_words * sizeof *table);
        memset(table + table_words, 0, table_words * sizeof *table);
        state->kept = table + (table_words *= 2) - 1;
    }
    if (state->kept != NULL && state->hops > 50)
        ++*(uint64_t *)state->kept;
    mix(state, table_words > 1000 ? table[table_words - 1] : 0);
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

static void ignore_address(struct state *state, const void *content)
{
    (void)content;
    mix(state, 1);
}

static void read_senders_state_once(struct state *state, const void *content)
{
    if (is_rare(state))
        read_senders_state(state, content);
}

struct sender {
    void *parcel;
    bool has_freed;
};

static void make_parcel(struct state *state)
{
    struct sender *sender = state->kept = malloc(sizeof *sender);
    *sender = (struct sender){malloc(1), false};
}

static void send_parcel_unread(struct state *state)
{
    send_address(state, ((struct sender *)state->kept)->parcel);
}

static void free_parcel_late(struct state *state, const void *content)
{
    struct sender *own = state->kept;
    if (state->hops < 20 + 4 * (uint64_t)state->me || own->has_freed)
        return;
    free(*(void *const *)content);
    own->has_freed = true;
}

static void keep_address(struct state *state, const void *content)
{
    if (state->hops == 40)
        state->kept = *(void *const *)content;
}

static void send_and_read_kept_once(struct state *state)
{
    send_own_state(state);
    if (is_rare(state) && state->kept != NULL)
        read_previous(state);
}

/* As a handle does: it passes two objects, and its owner knows it again. */
struct request {
    struct state *handle;
    unsigned owner;
};

static void send_request(struct state *state)
{
    struct request request = {state, state->me};
    if (state->now + 3 < chosen.until)
        ScheduleNewEvent(neighbour_of(state), state->now + 1, LETTER, &request, sizeof request);
}

static void answer_request(struct state *state, const void *content)
{
    const struct request *request = content;
    if (request->owner == state->me)
        mix(state, request->handle == state ? request->handle->hops : 0);
    else
        ScheduleNewEvent(request->owner, state->now + 1, LETTER, content, sizeof *request);
}

/* The first word has an address's value, but is only a number, which the second confirms. */
static void send_lookalike(struct state *state)
{
    uintptr_t words[2] = {(uintptr_t)state, ~(uintptr_t)state};
    if (state->me == 3)
        ScheduleNewEvent(neighbour_of(state), state->now + 1, LETTER, words, sizeof words);
}

static void confirm_lookalike(struct state *state, const void *content)
{
    const uintptr_t *words = content;
    mix(state, words[0] == ~words[1]);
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
    {.name = "once_by_global", .on_hop = read_neighbour_once, .init = publish_state},
    {.name = "once_by_own_memory", .on_hop = read_buried_once, .init = bury_link},
    {.name = "once_by_early_heap", .on_hop = read_by_early_heap, .init = publish_in_early_heap},
    {.name = "once_by_table_from_init",
     .on_hop = read_by_table_from_init,
     .init = publish_in_table_from_init},
    {.name = "by_kept_table", .on_hop = read_by_kept_table, .init = publish_and_keep_table},
    {.name = "once_by_thread_local", .on_hop = read_by_thread, .init = publish_in_thread},
    {.name = "once_by_payload", .on_hop = send_own_state, .on_letter = read_senders_state_once},
    {.name = "once_by_kept_payload", .on_hop = send_and_read_kept_once, .on_letter = keep_address},
    {.name = "counted_from_one", .init = publish_one_before, .on_hop = read_from_one},
    {.name = "by_end", .init = publish_end, .on_hop = read_by_end},
    {.name = "once_by_read_only", .init = publish_read_only, .on_hop = read_by_table_from_init},
    {.name = "freed_unread",
     .init = make_parcel,
     .on_hop = send_parcel_unread,
     .on_letter = free_parcel_late},
    {.name = "table_behind_array",
     .init = publish_table_behind_array,
     .on_hop = read_table_into_array},
    {.name = "published_late", .on_hop = pass_address_by_global},
    {.name = "free_list", .share = use_free_list},
    {.name = "unused_address", .on_hop = send_own_state, .on_letter = ignore_address},
    {.name = "unused_address_seldom", .share = send_own_state, .on_letter = ignore_address},
    {.name = "handle", .on_hop = send_request, .on_letter = answer_request},
    {.name = "lookalike", .share = send_lookalike, .on_letter = confirm_lookalike},
    {.name = "table_as_scratch",
     .share = use_table_as_scratch,
     .init = publish_table,
     .on_hop = read_table},
    {.name = "table_with_flag", .init = publish_table, .on_hop = raise_flag_for_a_moment},
    {.name = "table_growing", .init = publish_table, .on_hop = grow_table},
    {.name = "count_and_read", .share = count_and_read_neighbour, .init = publish_state},
    {.name = "census", .init = publish_state, .close = census},
    {.name = "flag_beside_address", .init = register_first, .on_hop = read_flag},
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
