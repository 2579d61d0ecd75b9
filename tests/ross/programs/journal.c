/* An engine in miniature for sim/interfaces/ross/journal.c: `journal WORDS SCENARIO`. It runs one
 * fixed row of events, plainly, with wrong turns that are reversed, or out of order, and the
 * output must not differ. */
#include "sim/interfaces/ross/journal.h"

#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/engine_memory.h"
#include "sim/interfaces/ross/model_calls.h"
#include "sim/interfaces/ross/rank_report.h"
#include "tests/ross/programs/journal_model.h"

#include <dlfcn.h>

enum { EVENTS = 3000, LONGEST_DETOUR = 40, TICKS = 50, DISORDER = 12 };

/* On the stack, since the program's globals roll back. */
struct engine {
    struct state *states[OBJECTS];
    struct journal *journals[OBJECTS];
    struct event events[EVENTS + LONGEST_DETOUR];
    bool has_run[EVENTS]; /* only while they run out of order */
    size_t committed, done, furthest;
    struct random_stream random;
    int forwards;
    unsigned ticks;
    unsigned next_object;
};

static struct engine *the_engine;

static void put_back(void *event, const void *copy)
{
    *(struct event *)event = *(const struct event *)copy;
}

static size_t keep(void *copy, const void *event)
{
    put_back(copy, event);
    return sizeof(struct event);
}

static bool is_before(const void *event, const void *other)
{
    return ((const struct event *)event)->number < ((const struct event *)other)->number;
}

static uint64_t run(void *owner, void *event)
{
    return handle(*(struct state **)owner, event);
}

static uint64_t replay(void *owner, const void *copy)
{
    struct event event = *(const struct event *)copy;
    return run(owner, &event);
}

static void drop_run(void *owner, void *event)
{
    (void)owner, (void)event;
}

static void set_up(void *argument)
{
    struct engine *engine = argument;
    engine->states[engine->next_object] = make_state(engine->next_object);
}

static void expect(bool condition, const char *what)
{
    if (!condition)
        message_fatal("wrong: %s", what);
}

/* Every event of the second half of a hundred goes to one object, so that the others lie idle. */
static struct event right_event(size_t number)
{
    unsigned object =
        number % 100 < 50 ? random_scramble(number) % OBJECTS : number / 100 % OBJECTS;
    return (struct event){.number = number, .object = object, .value = number};
}

static uint64_t draw(struct engine *engine, uint64_t limit)
{
    return random_next(&engine->random) % limit;
}

/* One object after the other, as ROSS takes its KPs. */
static void commit_up_to(struct engine *engine, size_t end)
{
    for (unsigned object = 0; object < OBJECTS; object++)
        for (size_t number = engine->committed; number < end; number++)
            if (engine->events[number].object == object)
                expect(journal_commit(engine->journals[object], &engine->events[number]),
                       "commits go in order");
    engine->committed = end;
}

/* False if the event was withheld. */
static bool forward(struct engine *engine, struct event event)
{
    struct event *kept = &engine->events[engine->done];
    *kept = event;
    /* The C library stands for MPI here, and the linker copies this variable into the program. */
    expect(optind++ == ++engine->forwards, "the engine's variables do not roll back");
    if (journal_forward(engine->journals[event.object], kept, (double)event.number) ==
        JOURNAL_WITHHELD) {
        expect(kept->value == event.value, "a withheld event is as it was");
        return false;
    }
    engine->done++;
    return true;
}

static void forward_or_in_turn(struct engine *engine, struct event event)
{
    if (forward(engine, event))
        return;
    commit_up_to(engine, engine->done);
    struct event *kept = &engine->events[engine->done];
    journal_run_in_turn(engine->journals[event.object], kept, (double)event.number);
    expect(!journal_commit(engine->journals[event.object], kept), "nothing is left to commit");
    engine->committed = ++engine->done;
}

static void reverse(struct engine *engine)
{
    struct event *event = &engine->events[--engine->done];
    journal_reverse(engine->journals[event->object], event);
}

static void take_wrong_turn(struct engine *engine)
{
    for (uint64_t left = draw(engine, LONGEST_DETOUR); left > 0; left--) {
        uint64_t kind = draw(engine, 64);
        if (!forward(engine, (struct event){.number = engine->done,
                                            .object = (unsigned)draw(engine, OBJECTS),
                                            .kind = kind <= ABORT ? kind : ORDINARY,
                                            .value = draw(engine, UINT64_MAX)}))
            return;
    }
}

/* With a rate to set, it is in turn a signal and a GVT hook, while events run out of order. */
static void tick(struct engine *engine)
{
    if (++engine->ticks % 2 == 0 && does.rate && !pagewarp_signals_are_waiting()) {
        (void)syscall(SYS_tkill, syscall(SYS_gettid), SIGUSR1);
        return;
    }
    if (does.rate)
        journal_undo_writers();
    journal_note_outside_work();
    on_signal(SIGUSR1);
    journal_note_outside_work();
}

static void run_with_detours(struct engine *engine)
{
    while (engine->committed < EVENTS) {
        for (uint64_t left = draw(engine, 50); left > 0 && engine->done < EVENTS; left--)
            forward_or_in_turn(engine, right_event(engine->done));
        size_t right = engine->done;
        take_wrong_turn(engine);
        if (engine->ticks < TICKS)
            tick(engine);
        size_t target = right - draw(engine, MIN_OF(right - engine->committed, 9) + 1);
        while (engine->done > target) {
            reverse(engine);
            expect(engine->done >= right || engine->events[engine->done].value == engine->done,
                   "a reversed event is as it was before it ran");
        }
        size_t count = draw(engine, 45);
        commit_up_to(engine, MIN_OF(engine->committed + count, engine->done));
    }
    expect(engine->ticks == TICKS, "every tick was made");
}

/* False if the object has run no event after this number. */
static bool reverse_newest_of(struct engine *engine, unsigned object, size_t after)
{
    for (size_t number = MIN_OF(engine->furthest + 1, EVENTS); number-- > after;) {
        if (engine->has_run[number] && engine->events[number].object == object) {
            journal_reverse(engine->journals[object], &engine->events[number]);
            engine->has_run[number] = false;
            engine->done = MIN_OF(engine->done, number);
            return true;
        }
    }
    return false;
}

static void undo_newest(void *owner)
{
    unsigned object = (unsigned)((struct state **)owner - the_engine->states);
    expect(reverse_newest_of(the_engine, object, the_engine->committed),
           "there is an event to undo");
}

/* As under ROSS, only the object's own later events are undone unasked. */
static void run_as_straggler(struct engine *engine, size_t number)
{
    struct event *event = &engine->events[number];
    struct journal *journal = engine->journals[event->object];
    engine->furthest = MAX_OF(engine->furthest, number);
    while (reverse_newest_of(engine, event->object, number))
        continue;
    engine->has_run[number] = journal_forward(journal, event, (double)number) != JOURNAL_WITHHELD;
    if (engine->has_run[number] || number != engine->done)
        return;
    commit_up_to(engine, number);
    journal_run_in_turn(journal, event, (double)number);
    expect(!journal_commit(journal, event), "nothing is left to commit");
    engine->committed = ++engine->done;
}

/* Here `done` is the first event that has not run. */
static void run_out_of_order(struct engine *engine)
{
    for (size_t number = 0; number < EVENTS; number++)
        engine->events[number] = right_event(number);
    while (engine->done < EVENTS) {
        size_t number = engine->done + draw(engine, 2) * draw(engine, DISORDER);
        if (number < EVENTS && !engine->has_run[number])
            run_as_straggler(engine, number);
        if (engine->ticks < TICKS && draw(engine, 16) == 0)
            tick(engine);
        while (engine->done < EVENTS && engine->has_run[engine->done])
            engine->done++;
        if (draw(engine, 20) == 0)
            commit_up_to(engine, engine->done);
    }
    commit_up_to(engine, EVENTS);
}

/* Runs 10 events of one object, the fifth of the given kind, and commits all but the last 4,
 * or none where that event itself is to be undone. */
static void run_ten(struct engine *engine, enum kind fifth)
{
    if (fifth == WRITES_NEIGHBOUR)
        forward_or_in_turn(engine, (struct event){.object = 1});
    for (size_t count = 0; count < 10; count++) {
        enum kind kind = count == 4 ? fifth : ORDINARY;
        forward_or_in_turn(engine, (struct event){engine->done, 0, kind, count,
                                                  kind == CRASH ? NULL : engine->states[1]});
        if (kind == SIGNALLED)
            break;
    }
    size_t kept = fifth == SIGNALLED ? 0 : fifth == WRITES_NEIGHBOUR ? 1 : 6;
    while (engine->done > kept)
        reverse(engine);
    commit_up_to(engine, engine->done);
}

static void run_plainly(struct engine *engine)
{
    for (; engine->next_object < OBJECTS; engine->next_object++)
        set_up(engine);
    for (size_t number = 0; number < EVENTS; number++) {
        struct event event = right_event(number);
        handle(engine->states[event.object], &event);
    }
    counts.ticks = TICKS;
}

static void start(struct engine *engine)
{
    static const struct journal_client client = {
        sizeof(struct event), true, keep, put_back, is_before, run, replay, drop_run, undo_newest};
    the_engine = engine;
    struct settings settings;
    struct settings_error error;
    settings_set_defaults(&settings);
    expect(settings_read_environment(&settings, &error), error.text);
    engine_memory_add_library(dlsym(RTLD_NEXT, "getopt"));
    journal_start(&settings, &client, OBJECTS);
    if (does.wide)
        journal_allow_batches();
    if (settings.check)
        model_calls_never_defer();
    for (; engine->next_object < OBJECTS; engine->next_object++) {
        unsigned object = engine->next_object;
        engine->journals[object] = journal_create(&engine->states[object], 70 + object);
        journal_run_final(engine->journals[object], set_up, engine);
    }
    const char *rank = getenv("RANK_OF_TWO");
    rank_report_start(&settings, &(struct rank_subject){.rank = rank != NULL && rank[0] == '1',
                                                        .ranks = rank != NULL ? 2 : 1,
                                                        .objects = OBJECTS,
                                                        .is_optimistic = true,
                                                        .has_journals = true});
}

static enum kind kind_named(const char *scenario)
{
    static const char *const names[] = {"ten",    "crash", "abort",  "thread-local",
                                        "signal", "peek",  "payload"};
    enum kind kind = ORDINARY;
    while (strcmp(scenario, names[kind]) != 0)
        expect(++kind < COUNT_OF(names), "the scenario is known");
    return kind;
}

static void run_scenario(struct engine *engine, const char *scenario)
{
    start(engine);
    if (strcmp(scenario, "detours") == 0) {
        run_with_detours(engine);
    } else if (strcmp(scenario, "stragglers") == 0) {
        run_out_of_order(engine);
    } else if (strcmp(scenario, "uncommitted") == 0) {
        forward(engine, (struct event){.object = 1});
        journal_run_final(engine->journals[1], set_up, engine);
    } else if (strcmp(scenario, "certain") == 0) {
        forward(engine, (struct event){.object = 1});
        commit_up_to(engine, 1);
        reverse(engine);
    } else if (strcmp(scenario, "null") == 0) {
        pagewarp_at_commit(NULL, NULL, 0);
    } else {
        run_ten(engine, kind_named(scenario));
    }
    journal_finish();
    const struct journal_totals *totals = journal_totals();
    rank_report_finish(&(struct rank_progress){.processed_events = totals->events,
                                               .undone_events = totals->reversed,
                                               .rollbacks = totals->history.restores});
}

int main(int argc, char **argv)
{
    expect(argc == 3, "the arguments are words and a scenario");
    struct engine engine = {.random = random_stream_for(1, 1)};
    choose(argv[1]);
    if (strcmp(argv[2], "plain") == 0)
        run_plainly(&engine);
    else
        IN_ENGINE(run_scenario(&engine, argv[2]));
    for (unsigned object = 0; object < OBJECTS; object++)
        show(engine.states[object]);
    return 0;
}
