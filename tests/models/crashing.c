/* A model with one bug, for debuggers to find. Its state spans many pages, so that the library
 * takes faults of its own first. The variable BUG says where the bug lies. */
#include <ROOT-Sim.h>
#include <math.h>
#include <pagewarp.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

enum { HOP = 1, TABLE_WORDS = 1 << 16, FAILING_OBJECT = 3, FAILING_HOP = 20 };

struct state {
    unsigned hops;
    unsigned *table;
    double *latest_time;
};

static int *volatile wild = (int *)64;

static bool bug_is(const char *name)
{
    return strcmp(getenv("BUG"), name) == 0;
}

static void *crash(void *unused)
{
    *wild = 1;
    return unused;
}

static void crash_at_exit(void)
{
    crash(NULL);
}

static void pass_on(int number)
{
    signal(number, SIG_DFL);
}

static void fail(struct state *state)
{
    pthread_t thread;
    if (bug_is("event") || bug_is("handled"))
        *wild = (int)state->hops;
    if (bug_is("abort"))
        abort();
    if (bug_is("overrun"))
        state->table[TABLE_WORDS] = 1;
    if (bug_is("quit"))
        kill(getpid(), SIGQUIT);
    if (bug_is("thread") && pthread_create(&thread, NULL, crash, NULL) == 0)
        pthread_join(thread, NULL);
}

/* Memory that is never rolled back remembers the object's latest time, so a long replay
 * finds itself further in the past than any straggler could. */
static void fail_in_replay(struct state *state, double now)
{
    if (now < *state->latest_time - 200)
        *wild = 1;
    *state->latest_time = fmax(now, *state->latest_time);
}

static void start(unsigned me)
{
    struct state *state = calloc(1, sizeof *state);
    state->table = calloc(TABLE_WORDS, sizeof *state->table);
    state->table[TABLE_WORDS - 1] = 1000 + me;
    if (bug_is("replay"))
        state->latest_time = pagewarp_shared_alloc(sizeof(double));
    if (me == 0 && bug_is("exit"))
        atexit(crash_at_exit);
    if (bug_is("handled"))
        signal(SIGSEGV, pass_on);
    SetState(state);
}

void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size,
                  struct state *state)
{
    (void)content, (void)size;
    if (type == INIT) {
        start(me);
    } else {
        unsigned *entry = &state->table[RandomRange(1, 60) * 1024];
        printf("%u at %.3f: %u\n", me, now, *entry += ++state->hops);
        if (me == FAILING_OBJECT && state->hops == FAILING_HOP)
            fail(state);
        if (bug_is("replay"))
            fail_in_replay(state, now);
    }
    ScheduleNewEvent(FindReceiver(TOPOLOGY_MESH), now + Expent(1), HOP, NULL, 0);
}
