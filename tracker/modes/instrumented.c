/* Mode instrumented: every store checks the mark of its chunk, and a checkpoint holds the chunks
 * that its interval made dirty. A chunk is copied at its first store, while it is in the cache
 * anyway, and a new epoch clears all marks at once. So saving searches for nothing. */
#include "allocator/used.h"
#include "tracker/calibration.h"
#include "tracker/hooked/hooked.h"
#include "tracker/library.h"

#include <stdlib.h>

enum { CHUNK = PAGEWARP_CHUNK_BYTES, USUAL_FULL_PERIOD = 10 };

struct chunks {
    struct hooked hooked;
    uint16_t *marks;
    uint16_t epoch; /* never 0 once there are marks */
    uint32_t since_full;
    size_t mark_count;
};

static const struct pagewarp_hooks *hooks;
static uint32_t full_period;
static THREAD_LOCAL pagewarp_marks *shown_marks;

static struct chunks *chunks_of(const pagewarp_object *object)
{
    return object->tracking;
}

/* How far the marks can be trusted. */
static size_t marked_bytes(const pagewarp_object *object)
{
    const struct chunks *chunks = chunks_of(object);
    return chunks->hooked.watched == 0
               ? 0
               : MIN_OF(object->heap.extent, (chunks->mark_count - 1) * CHUNK);
}

/* Neighbouring clean chunks make one entry. */
static void record(pagewarp_object *object, size_t offset, size_t size)
{
    struct chunks *chunks = chunks_of(object);
    uint16_t *marks = chunks->marks;
    uint16_t epoch = chunks->epoch;
    size_t end = (offset + size - 1) / CHUNK + 1;
    for (size_t chunk = offset / CHUNK; chunk < end; chunk++) {
        size_t first = chunk;
        while (chunk < end && marks[chunk] != epoch)
            marks[chunk++] = epoch;
        if (chunk > first)
            trail_append(object, &chunks->hooked.trail, first * CHUNK, (chunk - first) * CHUNK);
    }
}

static void record_whole(pagewarp_object *object)
{
    record(object, heap_stagger(&object->heap),
           hooked_of(object)->watched - heap_stagger(&object->heap));
}

static void before_store(void *start, size_t size)
{
    const pagewarp_object *object = context.object;
    if (LIKELY(object != NULL)) {
        struct chunks *chunks = chunks_of(object);
        size_t offset = (uintptr_t)start - (uintptr_t)object->heap.base;
        size_t chunk = offset / CHUNK;
        if (LIKELY(offset < chunks->hooked.watched && size <= CHUNK - offset % CHUNK &&
                   chunks->marks[chunk] != chunks->epoch &&
                   trail_has_room(&chunks->hooked.trail, CHUNK))) {
            chunks->marks[chunk] = chunks->epoch;
            trail_push(&chunks->hooked.trail, object->heap.base, chunk * CHUNK, CHUNK);
            return;
        }
        /* Free at every checkpoint: the mark alone lets the next store skip the library. */
        if (offset < marked_bytes(object) && chunk * CHUNK >= chunks->hooked.watched)
            chunks->marks[chunk] = chunks->epoch;
    }
    hooked_before_store(start, size);
}

static void clear_marks(struct chunks *chunks)
{
    if (UNLIKELY(++chunks->epoch == 0)) {
        memset(chunks->marks, 0, chunks->mark_count * sizeof *chunks->marks);
        chunks->epoch = 1;
    }
}

/* Growing loses the marks, which is harmless: a chunk may have several entries. */
static bool cover_growth(struct chunks *chunks, size_t extent)
{
    /* A hook also reads the mark under the last byte of a store that begins within the extent. */
    size_t needed = extent / CHUNK + 2;
    if (LIKELY(needed <= chunks->mark_count))
        return true;
    size_t count = MAX_OF(needed, 2 * chunks->mark_count);
    uint16_t *marks = calloc(count, sizeof *marks);
    if (marks == NULL)
        return false;
    free(chunks->marks);
    chunks->marks = marks;
    chunks->mark_count = count;
    return true;
}

static void record_used(void *start, size_t size, void *object)
{
    hooked_will_write(object, start, size);
}

static pagewarp_checkpoint *save(pagewarp_object *object)
{
    struct chunks *chunks = chunks_of(object);
    pagewarp_checkpoint *checkpoint =
        cover_growth(chunks, object->heap.extent) ? hooked_save(object) : NULL;
    if (checkpoint == NULL)
        return NULL;
    clear_marks(chunks);
    /* The copying was done during the work, where no clock saw it. */
    const struct pagewarp_costs *costs = calibration_costs();
    if (costs != NULL)
        checkpoint->surcharge = (float)((double)chunks->hooked.trail.last_bytes * costs->copy_page /
                                        (double)costs->page_bytes);
    /* The trail holds old contents, so the first checkpoint need not be full. */
    if (++chunks->since_full == full_period) {
        chunks->since_full = 0;
        chunks->hooked.is_full = true;
        used_visit(&object->heap, record_used, object);
    }
    return checkpoint;
}

static void restore(pagewarp_object *object, pagewarp_checkpoint *target)
{
    hooked_restore(object, target);
    clear_marks(chunks_of(object));
}

static void enter(pagewarp_object *object)
{
    const struct chunks *chunks = chunks_of(object);
    if (UNLIKELY(shown_marks == NULL))
        shown_marks = hooks->window();
    *shown_marks = (pagewarp_marks){(uintptr_t)object->heap.base, marked_bytes(object),
                                    chunks->marks, chunks->epoch};
}

static void leave(pagewarp_object *object)
{
    (void)object;
    /* The address goes too, or a search for published pointers would find it. */
    shown_marks->base = shown_marks->size = 0;
}

static void destroy(pagewarp_object *object)
{
    free(chunks_of(object)->marks);
    hooked_destroy(object);
}

static int start(void)
{
    full_period = library.settings.full_period ? library.settings.full_period : USUAL_FULL_PERIOD;
    hooks = hooked_start((struct hooked_rules){"instrumented", sizeof(struct chunks), record,
                                               record_whole, before_store});
    return hooks != NULL ? 0 : -1;
}

const struct mode mode_instrumented = {
    .start = start,
    .create = hooked_create,
    .destroy = destroy,
    .save = save,
    .restore = restore,
    .drop_newest = hooked_drop_newest,
    .drop_oldest = hooked_drop_oldest,
    .enter = enter,
    .leave = leave,
    .will_write = hooked_will_write,
};
