/* Takes announcements from the hooks, the heap and pagewarp_will_write, and keeps the trail. */
#include "tracker/hooked/hooked.h"

#include "allocator/areas.h"
#include "allocator/used.h"
#include "tracker/counters.h"
#include "tracker/library.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>

static struct hooked_rules rules;

static void record_if_watched(pagewarp_object *object, const void *start, size_t size)
{
    size_t offset = (uintptr_t)start - (uintptr_t)object->heap.base;
    size_t watched = hooked_of(object)->watched;
    if (offset < watched && size > 0)
        rules.record(object, offset, MIN_OF(size, watched - offset));
}

void hooked_before_store(void *start, size_t size)
{
    if (LIKELY(context.object != NULL && heap_contains(&context.object->heap, start)))
        record_if_watched(context.object, start, size);
    else
        pagewarp_will_write(start, size);
}

void hooked_will_write(pagewarp_object *object, void *start, size_t size)
{
    /* A store from another object has been warned of, and the owner may be using its trail. */
    if (context.object == NULL || context.object == object)
        record_if_watched(object, start, size);
}

static void before_heap_write(struct heap *heap, void *start, size_t size)
{
    _Static_assert(offsetof(pagewarp_object, heap) == 0, "a heap leads to its object");
    record_if_watched((pagewarp_object *)heap, start, size);
}

static void before_checked_load(void *start, size_t size)
{
    if (context.object != NULL)
        record_if_watched(context.object, start, size);
}

void hooked_record_whole(pagewarp_object *object)
{
    struct hooked *hooked = hooked_of(object);
    if (hooked->watched > heap_stagger(&object->heap))
        rules.record_whole(object);
    hooked->is_full = true;
    hooked->is_whole = true;
}

static void before_unhooked_call(const char *function)
{
    static atomic_bool reported;
    if (context.object == NULL || context.object->newest == NULL ||
        hooked_of(context.object)->is_whole)
        return;
    int saved_errno = errno;
    context_pause();
    if (!atomic_load_explicit(&reported, memory_order_relaxed) && !atomic_exchange(&reported, true))
        message_info("the model calls %s, whose stores have no hooks, so mode %s first saves the "
                     "whole object",
                     function, rules.mode_name);
    hooked_record_whole(context.object);
    context_resume();
    errno = saved_errno;
}

/* Returns NULL, or what is in the way. */
static const char *prepare(struct pagewarp_hooks *hooks)
{
    if (hooks == NULL)
        return "this program has none; compile and link it with `pkg-config --cflags --libs "
               "pagewarp-instrumented`, or choose another mode";
    if (hooks->version != PAGEWARP_HOOKS_VERSION)
        return "those of this program are from another release; build it again";
    hooks->before_store = rules.before_store;
    hooks->before_checked_load = before_checked_load;
    hooks->before_unhooked_call = before_unhooked_call;
    return hooks->prepare();
}

const struct pagewarp_hooks *hooked_start(struct hooked_rules chosen)
{
    rules = chosen;
    struct pagewarp_hooks *hooks = dlsym(RTLD_DEFAULT, "pagewarp_store_hooks");
    const char *obstacle = prepare(hooks);
    if (obstacle != NULL) {
        library_fail(ENOTSUP, "PAGEWARP_MODE=%s needs store hooks, but %s", rules.mode_name,
                     obstacle);
        return NULL;
    }
    hooks->areas_start = (uintptr_t)areas.start;
    hooks->areas_size = areas.reserved_bytes;
    return hooks;
}

bool hooked_create(pagewarp_object *object)
{
    object->tracking = calloc(1, round_up(rules.tracking_size, CACHE_LINE));
    object->heap.before_write = before_heap_write;
    return object->tracking != NULL;
}

void hooked_destroy(pagewarp_object *object)
{
    trail_forget(&hooked_of(object)->trail, NULL);
    free(object->tracking);
}

static void make_highest(struct hooked *hooked, const pagewarp_checkpoint *newest)
{
    hooked->highest = newest;
    hooked->highest_end = hooked->later_end;
    hooked->later_end = 0;
}

pagewarp_checkpoint *hooked_save(pagewarp_object *object)
{
    struct hooked *hooked = hooked_of(object);
    pagewarp_checkpoint *checkpoint = trail_add_checkpoint(&hooked->trail);
    if (checkpoint == NULL)
        return NULL;
    count_checkpoint(hooked->is_full, hooked->trail.last_bytes);
    size_t end = used_end(&object->heap);
    hooked->later_end = MAX_OF(hooked->later_end, end);
    if (end >= hooked->highest_end)
        make_highest(hooked, checkpoint);
    hooked->watched = hooked->highest_end;
    hooked->is_full = false;
    hooked->is_whole = false;
    return checkpoint;
}

void hooked_restore(pagewarp_object *object, pagewarp_checkpoint *target)
{
    struct hooked *hooked = hooked_of(object);
    trail_unwind(&hooked->trail, object->heap.base, target);
    heap_truncate(&object->heap, target->extent, target->extent);
    hooked->highest_end = MIN_OF(hooked->highest_end, target->extent);
    hooked->later_end = MIN_OF(hooked->later_end, target->extent);
    hooked->watched = hooked->highest_end;
    hooked->is_full = false;
    hooked->is_whole = false;
}

void hooked_drop_newest(pagewarp_object *object, pagewarp_checkpoint *checkpoint)
{
    struct trail *trail = &hooked_of(object)->trail;
    if (hooked_of(object)->highest == checkpoint)
        hooked_of(object)->highest = checkpoint->older;
    trail_unwind(trail, object->heap.base, checkpoint);
    trail_remove_checkpoint(trail, checkpoint);
}

void hooked_drop_oldest(pagewarp_object *object, pagewarp_checkpoint *checkpoint)
{
    struct hooked *hooked = hooked_of(object);
    if (checkpoint->newer == NULL)
        hooked->watched = hooked->later_end = 0;
    if (checkpoint == hooked->highest)
        make_highest(hooked, checkpoint->newer != NULL ? object->newest : NULL);
    trail_forget(&hooked->trail, checkpoint->newer);
}
