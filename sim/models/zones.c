/* Zones: PHOLD on large state. Each hop writes one word on every page of a hot zone, which can
 * move, and any number of words anywhere. */
#define MODEL_NAME "zones"
#define OWN_FLAGS(FLAG)                                                                            \
    FLAG(double, work, "work", 4, 0, 1e9, "Computation in each hop, in rough microseconds")        \
    FLAG(uint64_t, state_size, "state-size", 1048576, 4096, 0x1p35, "Bytes of state, such as 16M") \
    FLAG(uint64_t, hot_pages, "hot-pages", 8, 0, 1e9,                                              \
         "Neighbouring 4 KiB pages that a hop writes")                                             \
    FLAG(uint64_t, move_every, "move-every", 0, 0, 1e15,                                           \
         "Move the zone each N hops of its object")                                                \
    FLAG(uint32_t, scattered, "scattered", 0, 0, 1e9, "Further writes of a hop, at random places")
#include "tokens.h"

enum { PAGE_BYTES = 4096, PAGE_WORDS = PAGE_BYTES / sizeof(uint64_t) };

static const char *own_flags_conflict(void)
{
    if (flags.hot_pages > flags.state_size / PAGE_BYTES)
        return "--hot-pages exceeds the pages in --state-size";
    return NULL;
}

/* Any place is as likely as any other, so a zone seldom coincides with one buddy group. */
static uint64_t first_hot_page(const struct object *object, uint32_t me)
{
    uint64_t moves = flags.move_every > 0 ? object->own.hops / flags.move_every : 0;
    uint64_t places = flags.state_size / PAGE_BYTES - flags.hot_pages + 1;
    return pick(digest_add(digest_add(0, me), moves), places);
}

static uint64_t touch_state(const struct object *object, uint32_t me, double now, uint64_t digest)
{
    (void)now;
    const struct ballast *ballast = &object->ballast;
    uint64_t first = first_hot_page(object, me);
    uint64_t seen = 0;
    for (uint64_t page = first; page < first + flags.hot_pages; page++) {
        uint64_t word = page * PAGE_WORDS + pick(digest_add(digest, page), PAGE_WORDS);
        seen += ballast_write(ballast, word, digest);
    }
    for (uint32_t write = 0; write < flags.scattered; write++)
        seen += ballast_write(ballast, pick(digest_add(~digest, write), ballast->words), digest);
    return digest_add(digest, seen);
}
