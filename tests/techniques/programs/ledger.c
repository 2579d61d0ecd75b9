/* A plain model: each event changes a few entries of a large table, and a list that comes and goes.
 * The parameters are `entries`, `rewrites` of one entry an event, and `trespass`. */
#include <ROOT-Sim.h>

struct note {
    struct note *next;
    uint64_t value;
};

struct ledger {
    uint64_t events;
    uint64_t digest;
    struct note *notes;
    volatile uint64_t entries[];
};

static int entries;
static int rewrites;
static bool trespass;
static struct ledger *first_ledger;

static int parameter(const char *name, int otherwise)
{
    return IsParameterPresent(NULL, name) ? GetParameterInt(NULL, name) : otherwise;
}

static void begin(unsigned me)
{
    entries = parameter("entries", 1000);
    rewrites = parameter("rewrites", 1);
    trespass = parameter("trespass", 0);
    struct ledger *ledger = calloc(1, sizeof *ledger + entries * sizeof(uint64_t));
    if (trespass && me == 0)
        first_ledger = ledger;
    SetState(ledger);
}

static void change(struct ledger *ledger)
{
    volatile uint64_t *entry = &ledger->entries[RandomRange(0, entries - 1)];
    for (int count = 0; count < rewrites; count++)
        *entry += ledger->digest >> 7;
    ledger->digest = ledger->digest * 31 + *entry + 1;

    struct note *note = ledger->notes;
    if (note != NULL && Random() < 0.5) {
        ledger->digest += note->value;
        ledger->notes = note->next;
        free(note);
    } else {
        note = malloc(RandomRange(sizeof *note, 300));
        *note = (struct note){ledger->notes, ledger->digest};
        ledger->notes = note;
    }
}

void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size,
                  struct ledger *ledger)
{
    (void)content;
    (void)size;
    if (type == INIT) {
        begin(me);
    } else {
        change(ledger);
        if (trespass)
            first_ledger->digest += me;
        if (++ledger->events % 50 == 0)
            printf("%u %.6f %lx\n", me, now, ledger->digest);
    }
    ScheduleNewEvent(RandomRange(0, (int)n_prc_tot - 1), now + Expent(1), 1, NULL, 0);
}
