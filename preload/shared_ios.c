/* The table of shared streams. It takes no lock, since every C++ program fills it. */
#include "preload/shared_ios.h"

#include "allocator/areas.h"
#include "preload/file_room.h"
#include "preload/interpose.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

enum { MOST_SHARED = 4096, LARGEST_STREAM = 1024 };

struct snapshot {
    union ios_format format;
    void *tied;
    uint64_t fill;
    void *buffer;
};

struct shared_ios {
    struct snapshot committed;
    FILE *const *file; /* where its buffer keeps that; NULL for a buffer of another kind */
    enum cxx_library library;
    bool is_recorded;
    bool is_narrow;
    bool has_settled; /* has had its one lasting change */

    /* Where one event sets std::hex and another std::dec, the second could hide the first. So a
     * stream whose format comes and goes is only ever used in turn. */
    atomic_bool is_restless;
};

bool (*shared_ios_prepare_libcxx_buffer)(void *buffer);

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

ALWAYS_INLINE struct snapshot snapshot_of(const struct ios *ios, enum cxx_library library)
{
    return library == LIBCXX ? (struct snapshot){ios->format, ios->libcxx.tied,
                                                 (uint64_t)ios->libcxx.fill, ios->libcxx.buffer}
                             : (struct snapshot){ios->format, ios->libstdcxx.tied,
                                                 ios->libstdcxx.fill, ios->libstdcxx.buffer};
}

static ptrdiff_t *width_in(union ios_format *format, enum cxx_library library)
{
    return library == LIBCXX ? &format->libcxx.width : &format->libstdcxx.width;
}

struct shared_ios *shared_ios_find(const struct ios *ios)
{
    FOR_EACH_SLOT (slot)
        if (stream_in(slot) == ios)
            return &records[slot];
    return NULL;
}

void shared_ios_add(struct ios *ios, enum cxx_library library, bool is_narrow)
{
    shared_ios_remove(ios);
    for (size_t slot = 0; slot < MOST_SHARED; slot++) {
        struct ios *none = NULL;
        if (stream_in(slot) != NULL || !atomic_compare_exchange_strong(&streams[slot], &none, ios))
            continue;
        records[slot] = (struct shared_ios){.library = library, .is_narrow = is_narrow};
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

bool shared_ios_is_reached_by(const struct ios *ios, enum cxx_library library)
{
    if (has_overflowed || shared_ios_find(ios) != NULL)
        return true;
    void *buffer = snapshot_of(ios, library).buffer;
    if ((uintptr_t)ios - (uintptr_t)buffer < LARGEST_STREAM)
        return false;
    FOR_EACH_SLOT (slot)
        if (records[slot].is_recorded && records[slot].committed.buffer == buffer)
            return true;
    return false;
}

/* ---- Formats ---- */

static FILE *const *file_of_buffer(const void *buffer)
{
    enum { AFTER_STREAMBUF = 64 };
    static const struct {
        const char *name;
        size_t offset;
    } types[] = {
        {"N9__gnu_cxx18stdio_sync_filebufIcSt11char_traitsIcEEE", AFTER_STREAMBUF},
        {"N9__gnu_cxx13stdio_filebufIcSt11char_traitsIcEEE",
         AFTER_STREAMBUF + sizeof(pthread_mutex_t)},
        {"St13basic_filebufIcSt11char_traitsIcEE", AFTER_STREAMBUF + sizeof(pthread_mutex_t)},
        {"NSt3__111__stdoutbufIcEE", AFTER_STREAMBUF},
        {"NSt3__113basic_filebufIcNS_11char_traitsIcEEEE", AFTER_STREAMBUF + 7 * sizeof(void *)},
    };
    if (buffer == NULL || areas_contain(buffer))
        return NULL;
    const char *const *type_info = (*(const char ****)buffer)[-1];
    for (size_t index = 0; type_info != NULL && index < COUNT_OF(types); index++)
        if (strcmp(type_info[1], types[index].name) == 0)
            return (FILE *const *)((const char *)buffer + types[index].offset);
    return NULL;
}

/* The library would set it at its first use, which is no change. */
static void settle_fill(const struct shared_ios *shared, struct ios *ios)
{
    if (shared->library == LIBCXX && ios->libcxx.fill == EOF)
        ios->libcxx.fill = ' ';
    if (shared->library == LIBSTDCXX && shared->is_narrow && !((char *)&ios->libstdcxx.fill)[1])
        memcpy(&ios->libstdcxx.fill, " \1", 2);
}

static void record(struct shared_ios *shared, struct ios *ios)
{
    settle_fill(shared, ios);
    struct snapshot now = snapshot_of(ios, shared->library);
    if (!shared->is_recorded || shared->committed.buffer != now.buffer)
        shared->file = file_of_buffer(now.buffer);
    if (shared->file != NULL && shared->library == LIBCXX &&
        !shared_ios_prepare_libcxx_buffer(now.buffer))
        shared->file = NULL;
    shared->committed = now;
    shared->is_recorded = true;
}

ALWAYS_INLINE bool differs(const struct shared_ios *shared, const struct snapshot *seen)
{
    return __builtin_memcmp(seen, &shared->committed, sizeof *seen) != 0;
}

ALWAYS_INLINE bool has_changed(const struct shared_ios *shared, const struct ios *ios)
{
    struct snapshot seen = snapshot_of(ios, shared->library);
    return differs(shared, &seen);
}

/* The stream may lie on a guarded page, where a needless write would fault. */
#define PUT_BACK(field, value)                                                                     \
    do {                                                                                           \
        __typeof__(field) wanted = value;                                                          \
        if (__builtin_memcmp((void *)&(field), (void *)&wanted, sizeof wanted) != 0)               \
            (field) = wanted;                                                                      \
    } while (0)

static void put_back(const struct shared_ios *shared, struct ios *ios)
{
    const struct snapshot *committed = &shared->committed;
    PUT_BACK(ios->format, committed->format);
    if (shared->library == LIBCXX) {
        PUT_BACK(ios->libcxx.tied, committed->tied);
        PUT_BACK(ios->libcxx.fill, (int32_t)committed->fill);
        PUT_BACK(ios->libcxx.buffer, committed->buffer);
    } else {
        PUT_BACK(ios->libstdcxx.tied, committed->tied);
        PUT_BACK(ios->libstdcxx.fill, committed->fill);
        PUT_BACK(ios->libstdcxx.buffer, committed->buffer);
    }
}

/* Inline code only ever raises the width, so that cannot be hidden. */
static void note_change(struct shared_ios *shared, const struct ios *ios)
{
    struct snapshot seen = snapshot_of(ios, shared->library);
    *width_in(&seen.format, shared->library) =
        *width_in(&shared->committed.format, shared->library);
    if (differs(shared, &seen))
        shared->is_restless = true;
}

static bool is_plain(struct shared_ios *shared)
{
    union ios_format *format = &shared->committed.format;
    return *width_in(format, shared->library) == 0 &&
           (shared->library == LIBCXX ? format->libcxx.throwing_states
                                      : format->libstdcxx.throwing_states) == 0;
}

static bool has_room(const struct shared_ios *shared)
{
    return shared->file != NULL && *shared->file != NULL &&
           file_room_is_ample((*shared->file)->_fileno);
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
    return (is_speculating || !context.speculative) && !shared->is_restless && is_plain(shared) &&
           has_room(shared);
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
        if (records[slot].file != NULL)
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
