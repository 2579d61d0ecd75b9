/* An INIT that takes about a millisecond, so that the workers run most of them. With way=NAME,
 * every tenth object from ODD_ONE on also does what needs INIT's order. */
#include <ROOT-Sim.h>
#include <pagewarp.h>
#include <unistd.h>

#pragma weak pagewarp_pause
#pragma weak pagewarp_resume

enum { ODD_ONE = 70, WORDS = 40000, TURNS = 20, HELLO = 1, LATER };

static const char *way;
static unsigned long written;
static unsigned long committed;

static bool is(const char *name)
{
    return strcmp(way, name) == 0;
}

static void add_in_order(const void *data)
{
    committed = committed * 31 + *(const unsigned *)data;
}

static void sum_up(void)
{
    printf("%lu written, %lu committed\n", written, committed);
}

static void write_while_paused(unsigned me)
{
    char line[] = {(char)('0' + me / 10), '\n'};
    if (pagewarp_pause != NULL)
        pagewarp_pause();
    if (write(STDOUT_FILENO, line, sizeof line) < 0)
        abort();
    if (pagewarp_resume != NULL)
        pagewarp_resume();
}

static void be_odd(unsigned me)
{
    if (is("global"))
        written = written * 31 + me;
    static unsigned short generator[3];
    if (is("generator"))
        printf("%ld\n", nrand48(generator));
    if (is("pause"))
        write_while_paused(me);
    if (is("exit"))
        exit(0);
}

static void set_up(unsigned me)
{
    if (me == 0) {
        way = IsParameterPresent(NULL, "way") ? GetParameterString(NULL, "way") : "";
        if (atexit(sum_up) != 0)
            abort();
    }
    unsigned long *words = calloc(WORDS, sizeof *words);
    SetState(words);
    for (unsigned step = 0; step < TURNS * WORDS; step++)
        words[step % WORDS] = words[0] = words[0] * 31 + written + step;
    words[0] += (unsigned long)RandomRange(0, 1000);
    printf("INIT %u: %lx\n", me, words[0]);
    pagewarp_at_commit(add_in_order, &me, sizeof me);
    if (me >= ODD_ONE && me % 10 == 0)
        be_odd(me);
    ScheduleNewEvent((me + 7) % n_prc_tot, 0, HELLO, words, sizeof *words);
    ScheduleNewEvent(me, Expent(1), LATER, words + 1, sizeof *words);
}

void ProcessEvent(unsigned me, simtime_t now, int type, const unsigned long *content, unsigned size,
                  unsigned long *words)
{
    (void)size;
    if (type == INIT)
        set_up(me);
    else
        printf("%u at %g: %lx\n", me, now, words[0] = words[0] * 31 + *content + words[WORDS - 1]);
}

bool OnGVT(unsigned me, const unsigned long *words)
{
    (void)me, (void)words;
    return is("end");
}
