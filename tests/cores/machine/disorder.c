/* A relaxed load may repeat what its thread last read there, until the thread acquires something
 * new. C11 allows that, so the engine must bear it; to the engine it is mail that comes late. */
#include "tests/cores/machine/disorder.h"

#include "tests/cores/machine/core.h"
#include "tests/cores/machine/options.h"

#include "sim/engine/random.h"

enum { REMEMBERED_LOADS = 251, WRITE_COUNTERS = 65521 };

#define LONGEST_STALL (16 * MILLISECOND)
#define LONGEST_DELAY (256 * MICROSECOND)
#define LONGEST_DOZE (2 * MILLISECOND)
#define DOZE_PER_CORE (250 * NANOSECOND)

struct load {
    const volatile void *address;
    uint64_t value;
    uint32_t writes; /* to the address, by then */
    uint32_t era;
};

static struct view {
    uint32_t era; /* loads from earlier ones are forgotten */
    picoseconds lags_until;
    struct load loads[REMEMBERED_LOADS];
} views[MOST_CORES];

static uint32_t writes[WRITE_COUNTERS];
static struct random_stream dice;

/* One in so many; 0 for never. */
static struct {
    uint64_t stall, delay, lag;
} odds;

#define ONE_OF(...)                                                                                \
    ((uint64_t[]){__VA_ARGS__}[random_next(&dice) % COUNT_OF(((uint64_t[]){__VA_ARGS__}))])

void disorder_start(void)
{
    if (options.seed == 0)
        return;
    dice = random_stream_for(options.seed, 0);
    options.skew = ONE_OF(0, 100 * NANOSECOND, MICROSECOND, MICROSECOND, 30 * MICROSECOND);
    odds.stall = ONE_OF(0, 3000, 30000, 300000);
    odds.delay = ONE_OF(0, 4, 30, 300);
    odds.lag = ONE_OF(0, 100, 1000, 10000);
}

static bool happens(uint64_t one_in)
{
    return one_in != 0 && random_next(&dice) % one_in == 0;
}

/* Each order of magnitude is as likely as any other. */
static picoseconds span_up_to(picoseconds longest)
{
    picoseconds bound = longest >> random_next(&dice) % 12;
    return random_next(&dice) % bound;
}

static struct view *own_view(void)
{
    return &views[cores.running->number];
}

void disorder_before_atomic(bool publishes)
{
    if (happens(odds.stall))
        core_stall(span_up_to(LONGEST_STALL));
    if (publishes && happens(odds.delay))
        core_stall(span_up_to(LONGEST_DELAY));
    if (cores.now >= own_view()->lags_until && happens(odds.lag))
        own_view()->lags_until = cores.now + span_up_to(LONGEST_DELAY);
}

picoseconds disorder_doze(picoseconds waited)
{
    return random_next(&dice) % CLAMP(2 * waited, cores.awake * DOZE_PER_CORE, LONGEST_DOZE);
}

void disorder_catch_up(void)
{
    if (options.seed != 0)
        own_view()->era++;
}

static uint32_t *writes_to(const volatile void *address)
{
    return &writes[(uintptr_t)address % WRITE_COUNTERS];
}

static struct load *last_load_of(const volatile void *address)
{
    return &own_view()->loads[(uintptr_t)address % REMEMBERED_LOADS];
}

uint64_t disorder_load(const volatile void *address, uint64_t latest, bool acquires)
{
    struct view *view = own_view();
    struct load *load = last_load_of(address);
    bool is_remembered = load->address == address && load->era == view->era;
    bool has_changed = load->writes != *writes_to(address);
    if (!acquires && is_remembered && has_changed && cores.now < view->lags_until)
        return load->value;
    /* A relaxed load may have seen the write that this one is the first to synchronize with. */
    if (acquires)
        view->era++;
    *load = (struct load){address, latest, *writes_to(address), view->era};
    return latest;
}

void disorder_note_write(const volatile void *address, bool acquires)
{
    ++*writes_to(address);
    last_load_of(address)->address = NULL;
    own_view()->era += acquires;
}
