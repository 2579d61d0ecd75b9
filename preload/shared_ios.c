/* The table of shared streams. It takes no lock, since every C++ program fills it. */
#include "preload/shared_ios.h"

#include "allocator/areas.h"
#include "preload/interpose.h"

#include <string.h>

enum { MOST_SHARED = 4096, LARGEST_STREAM = 1024 };

struct snapshot {
    struct ios_format format;
    struct ios_links links;
};

struct shared_ios {
    struct snapshot committed;
    bool is_recorded;
    bool is_narrow;
    bool writes_file;
    bool has_settled; /* has had its one lasting change */

    /* Where one event sets std::hex and another std::dec, the second could hide the first. So a
     * stream whose format comes and goes is only ever used in turn. */
    atomic_bool is_restless;
};

static _Atomic(struct ios *) streams[MOST_SHARED];
static struct shared_ios records[MOST_SHARED];
static atomic_size_t slots_used;
static atomic_bool has_overflowed;
static bool is_speculating;

/* Those compared after every speculative event. Any use of the others waits for its turn. */
static struct {
    uint16_t slots[MOST_SHARED];
    size_t count;
} watched;

#define FOR_EACH_SLOT(slot)                                                                        \
    for (size_t slot = 0, end = atomic_load_explicit(&slots_used, memory_order_relaxed);           \
         (slot) < end; (slot)++)

static struct ios *stream_in(size_t slot)
{
    return atomic_load_explicit(&streams[slot], memory_order_relaxed);
}

struct shared_ios *shared_ios_find(const struct ios *ios)
{
    FOR_EACH_SLOT (slot)
        if (stream_in(slot) == ios)
            return &records[slot];
    return NULL;
}

void shared_ios_add(struct ios *ios, bool is_narrow)
{
    shared_ios_remove(ios);
    for (size_t slot = 0; slot < MOST_SHARED; slot++) {
        struct ios *none = NULL;
        if (stream_in(slot) != NULL || !atomic_compare_exchange_strong(&streams[slot], &none, ios))
            continue;
        records[slot] = (struct shared_ios){.is_narrow = is_narrow};
        for (size_t used = slots_used; used <= slot;)
            (void)atomic_compare_exchange_weak(&slots_used, &used, slot + 1);
        return;
    }
    has_overflowed = true;
}

void shared_ios_remove(const struct ios *ios)
{
    struct shared_ios *shared = shared_ios_find(ios);
    if (shared != NULL) {
        shared->is_recorded = false;
        streams[shared - records] = NULL;
    }
}

bool shared_ios_is_reached_by(const struct ios *ios)
{
    if (has_overflowed || shared_ios_find(ios) != NULL)
        return true;
    void *buffer = ios->links.buffer;
    if ((uintptr_t)ios - (uintptr_t)buffer < LARGEST_STREAM)
        return false;
    FOR_EACH_SLOT (slot)
        if (records[slot].is_recorded && records[slot].committed.links.buffer == buffer)
            return true;
    return false;
}

/* ---- Formats ---- */

static bool is_file_buffer(const void *buffer)
{
    static const char *const types[] = {
        "N9__gnu_cxx18stdio_sync_filebufIcSt11char_traitsIcEEE",
        "N9__gnu_cxx13stdio_filebufIcSt11char_traitsIcEEE",
        "St13basic_filebufIcSt11char_traitsIcEE",
    };
    const char *const *type_info = buffer == NULL ? NULL : (*(const char ****)buffer)[-1];
    for (size_t index = 0; type_info != NULL && index < COUNT_OF(types); index++)
        if (strcmp(type_info[1], types[index]) == 0)
            return true;
    return false;
}

static void record(struct shared_ios *shared, struct ios *ios)
{
    /* libstdc++ would set the fill at its first use, which is no change. */
    if (shared->is_narrow && !ios->links.fill[1])
        memcpy(ios->links.fill, " \1", 2);
    if (!shared->is_recorded || shared->committed.links.buffer != ios->links.buffer)
        shared->writes_file =
            !areas_contain(ios->links.buffer) && is_file_buffer(ios->links.buffer);
    shared->committed = (struct snapshot){ios->format, ios->links};
    shared->is_recorded = true;
}

static void put_back(const struct shared_ios *shared, struct ios *ios)
{
    /* The stream may lie on a guarded page, where a needless write would fault. */
    if (__builtin_memcmp(&ios->format, &shared->committed.format, sizeof ios->format) != 0)
        ios->format = shared->committed.format;
    if (__builtin_memcmp(&ios->links, &shared->committed.links, sizeof ios->links) != 0)
        ios->links = shared->committed.links;
}

ALWAYS_INLINE bool has_changed(const struct shared_ios *shared, const struct ios *ios)
{
    return __builtin_memcmp(&ios->format, &shared->committed.format, sizeof ios->format) != 0 ||
           __builtin_memcmp(&ios->links, &shared->committed.links, sizeof ios->links) != 0;
}

/* Inline code only ever raises the width, so that cannot be hidden. */
static void note_change(struct shared_ios *shared, const struct ios *ios)
{
    struct ios seen = {.format = ios->format, .links = ios->links};
    seen.format.width = shared->committed.format.width;
    if (has_changed(shared, &seen))
        shared->is_restless = true;
}

bool shared_ios_can_hold(struct shared_ios *shared)
{
    const struct ios *ios = stream_in((size_t)(shared - records));
    if (!shared->is_recorded)
        return false;
    if (has_changed(shared, ios)) {
        note_change(shared, ios);
        return false;
    }
    return (is_speculating || !context.speculative) && shared->writes_file &&
           !shared->is_restless && ios->format.width == 0 && ios->format.throwing_states == 0;
}

static void check_speculative_work(void)
{
    for (size_t index = 0; index < watched.count; index++) {
        struct shared_ios *shared = &records[watched.slots[index]];
        const struct ios *ios = stream_in(watched.slots[index]);
        if (ios != NULL && UNLIKELY(has_changed(shared, ios))) {
            note_change(shared, ios);
            interpose_await_turn();
        }
    }
}

static void accept_change(struct shared_ios *shared, struct ios *ios)
{
    note_change(shared, ios);
    if (!shared->has_settled)
        shared->is_restless = false;
    shared->has_settled = true;
    record(shared, ios);
}

COLD static void check_certain_work(void)
{
    bool any_changed = false;
    FOR_EACH_SLOT (slot) {
        if (records[slot].is_recorded && has_changed(&records[slot], stream_in(slot))) {
            accept_change(&records[slot], stream_in(slot));
            any_changed = true;
        }
    }
    if (!any_changed)
        return;
    /* Later work has seen the old format, and the replays that undo it may set that again. */
    interpose_await_turn_for_all();
    FOR_EACH_SLOT (slot)
        if (records[slot].is_recorded)
            put_back(&records[slot], stream_in(slot));
}

static void check_formats(void)
{
    if (context.speculative)
        check_speculative_work();
    else
        check_certain_work();
}

void shared_ios_begin_speculation(void)
{
    is_speculating = true;
    watched.count = 0;
    FOR_EACH_SLOT (slot) {
        if (stream_in(slot) == NULL)
            continue;
        record(&records[slot], stream_in(slot));
        if (records[slot].writes_file)
            watched.slots[watched.count++] = (uint16_t)slot;
        context_before_leave = check_formats;
    }
}

void shared_ios_end_speculation(void)
{
    FOR_EACH_SLOT (slot)
        if (is_speculating && records[slot].is_recorded)
            put_back(&records[slot], stream_in(slot));
    is_speculating = false;
}
