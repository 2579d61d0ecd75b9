/* Addresses are found as a conservative garbage collector finds them. A false one costs only time.
 */
#include "sim/interfaces/ross/watched.h"

#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/engine_memory.h"
#include "sim/interfaces/ross/set_up_sites.h"
#include "sim/interfaces/ross/spot_check.h"
#include "sim/sharing/pointers.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct member {
    pagewarp_object *object;
    uint64_t name;
    uint64_t *extent; /* of its heap, once it is published */
    bool is_published;
};

static struct {
    struct member *members;
    size_t count;
    size_t set_up_count;
    size_t *published; /* their numbers, in the order in which they were found */
    size_t published_count;
    size_t published_scanned;
    size_t private_bytes;
    struct pointer_range objects;
    struct ranges unwatched; /* on pages that are protected all the same */
    struct ranges ranges;
    uint64_t *extent; /* of the published object that ran last; no fault announces its change */
    uint64_t extent_before;
    const struct member *running;
    const void *foreign_read;
    void (*on_publishing)(size_t number);
    bool has_warned;
    bool watches_nothing;
    bool publishes_all;
    bool is_watching;
} watch;

static bool is_among_objects(uint64_t address)
{
    return address - watch.objects.start < watch.objects.size;
}

static bool is_published(size_t number)
{
    return watch.published_count > 0 && watch.members[number].is_published;
}

/* NULL unless the word leads into a live chunk of an object that is not published. */
static struct member *private_member_at(uint64_t word)
{
    struct pagewarp_chunk chunk;
    if (LIKELY(!is_among_objects(word)) || !pagewarp_find_chunk((void *)word, &chunk) ||
        chunk.start == NULL || watch.members[chunk.object_number].is_published)
        return NULL;
    return &watch.members[chunk.object_number];
}

/* ---- What the guard sees ---- */

static void refuse_foreign_write(const void *address)
{
    struct pagewarp_chunk chunk;
    IN_ENGINE(spot_check_end());
    if (!pagewarp_find_chunk(address, &chunk) || is_published(chunk.object_number))
        return;
    /* An event that ran too early may write anywhere. */
    if (chunk.start == NULL)
        border_await_turn();
    border_enter_engine();
    message_fatal("LP %" PRIu64 " writes into the memory of LP %" PRIu64 ", at an address that no "
                  "global holds, and such writes are not rolled back; with PAGEWARP_CHECK=on they "
                  "are",
                  watch.running->name, watch.members[chunk.object_number].name);
}

static void warn_of_foreign_read(void)
{
    const struct member *owner = private_member_at((uintptr_t)watch.foreign_read);
    watch.foreign_read = NULL;
    if (owner == NULL || watch.has_warned)
        return;
    watch.has_warned = true;
    message_error("LP %" PRIu64 " reads the memory of LP %" PRIu64 ", at an address that no global "
                  "holds; unless that memory never changes, the result is right only with "
                  "PAGEWARP_CHECK=on",
                  watch.running->name, owner->name);
}

static void on_shared_access(const struct pagewarp_access *access)
{
    if (access->kind == PAGEWARP_WRITES_COMMONS) {
        IN_ENGINE(undo_log_will_write(access->address));
    } else if (access->kind == PAGEWARP_CHANGES_COMMONS) {
        border_await_turn();
        watch.is_watching = false;
    } else if (access->kind == PAGEWARP_TOUCHES_OBJECT) {
        watch.foreign_read = access->address;
    } else if (watch.is_watching) {
        refuse_foreign_write(access->address);
    }
}

void watched_start(const struct settings *settings, size_t objects,
                   void (*on_publishing)(size_t number))
{
    watch.on_publishing = on_publishing;
    watch.members = or_out_of_memory(calloc(objects, sizeof *watch.members), "the LPs");
    watch.published = or_out_of_memory(calloc(objects, sizeof *watch.published), "the LPs");
    watch.watches_nothing = strcmp(settings->shared, "all") == 0;
    watch.publishes_all = settings->check;
    void *start;
    pagewarp_get_address_range(&start, &watch.objects.size);
    watch.objects.start = (uintptr_t)start;
    if (watch.watches_nothing)
        return;
    struct ranges libraries = {0};
    if (!names_resolve_shared(settings->shared, &watch.unwatched, &libraries))
        message_fatal("the run cannot start with this PAGEWARP_SHARED");
    ranges_release(&libraries);
    engine_memory_collect_scattered(&watch.unwatched);
    pagewarp_on_shared_access(on_shared_access);
}

void watched_add_object(pagewarp_object *object, uint64_t name)
{
    watch.members[watch.count++] = (struct member){.object = object, .name = name};
}

void watched_note_set_up(void)
{
    if (!watch.watches_nothing && !watch.publishes_all)
        set_up_sites_review(++watch.set_up_count);
}

bool watched_is_whole(void)
{
    return watch.is_watching;
}

bool watched_holds(const void *address)
{
    return ranges_find(&watch.ranges, address, 1) != NULL;
}

void watched_prefetch(size_t number)
{
    pagewarp_prefetch(watch.members[number].object);
}

void watched_will_run(size_t number, bool is_speculative)
{
    watch.running = &watch.members[number];
    if (is_published(number)) {
        watch.extent = watch.running->extent;
        watch.extent_before = *watch.extent;
    } else if (is_speculative && watch.published_count == 0 && !watch.watches_nothing &&
               spot_check_is_due()) {
        spot_check_begin(watch.running->object);
    }
}

bool watched_record(bool is_lasting)
{
    spot_check_end();
    if (UNLIKELY(watch.foreign_read != NULL))
        warn_of_foreign_read();
    bool has_changed = undo_log_record(is_lasting);
    return watched_record_extent(is_lasting) || has_changed;
}

bool watched_record_extent(bool is_lasting)
{
    bool has_changed = watch.extent != NULL && *watch.extent != watch.extent_before;
    if (has_changed)
        undo_log_record_word(watch.extent, watch.extent_before, is_lasting);
    watch.extent = NULL;
    return has_changed;
}

size_t watched_private_bytes(void)
{
    return watch.private_bytes;
}

void watched_publish_all(void)
{
    watch.publishes_all = true;
    watch.is_watching = false;
}

/* ---- Publishing ---- */

static void mark_published(struct member *member)
{
    watch.on_publishing((size_t)(member - watch.members));
    member->is_published = true;
    watch.published[watch.published_count++] = (size_t)(member - watch.members);
}

static void explain_publishing(const void *holder, const struct member *member)
{
    struct named_memory memory;
    names_identify(holder, &memory);
    const struct memory_words *words = engine_memory_describe(holder);
    bool has_name = memory.kind == MEMORY_VARIABLE && memory.symbol.name[0] != '\0';
    message_info("%s points into the memory of LP %" PRIu64 ", which therefore rolls back as "
                 "globals do, and more slowly; allocate that memory before tw_run%s%s",
                 words->what, member->name,
                 has_name ? ", or if no other LP's event uses it, set PAGEWARP_SHARED=" : "",
                 has_name ? words->name : "");
}

static bool follow(void *pointer, void *searched)
{
    const struct range *memory = searched;
    struct member *member = private_member_at((uintptr_t)pointer);
    if (member == NULL)
        return false;
    if (watch.published_count == 0)
        explain_publishing(
            memmem(memory->start, range_bytes(memory), (void *)&pointer, sizeof pointer), member);
    mark_published(member);
    return false;
}

static void follow_all(void *start, size_t size, void *unused)
{
    (void)unused;
    pointers_visit_pages(start, size, watch.objects, follow,
                         &(struct range){start, (char *)start + size});
}

/* With the guard lifted. */
static void hand_over_published(void)
{
    while (watch.published_scanned < watch.published_count) {
        struct member *member = &watch.members[watch.published[watch.published_scanned++]];
        pagewarp_visit_memory(member->object, follow_all, NULL);
        member->extent = pagewarp_guard_add_object(member->object);
    }
}

/* The watched memory in which a pointer would share a byte with the change. */
static struct range surroundings_of(const struct undo_change *change)
{
    const struct range *watched = ranges_find(&watch.ranges, change->address, 1);
    if (watched == NULL)
        return (struct range){change->address, change->address};
    /* One more byte at the end makes the number of places that is searched fastest. */
    return (struct range){MAX_OF(change->address - (sizeof(void *) - 1), watched->start),
                          MIN_OF(change->address + change->size + sizeof(void *), watched->end)};
}

static bool is_private(void *pointer, void *unused)
{
    (void)unused;
    return private_member_at((uintptr_t)pointer) != NULL;
}

bool watched_would_publish(undo_mark since)
{
    if (watch.published_count == watch.count)
        return false;
    for (undo_mark mark = since, end = undo_log_end(); mark < end; mark++) {
        struct range memory = surroundings_of(undo_log_change(mark));
        if (pointers_visit(memory.start, range_bytes(&memory), watch.objects, is_private, NULL))
            return true;
    }
    return false;
}

/* ---- What is watched ---- */

static void leave_out(void *start, size_t size, void *bytes)
{
    ranges_remove(&watch.ranges, start, size);
    if (bytes != NULL)
        *(size_t *)bytes += size;
}

static void choose_watched(void)
{
    struct ranges unprotected = {0};
    engine_memory_collect(&unprotected);
    pagewarp_visit_kernel_buffers(ranges_collect, &unprotected);
    ranges_release(&watch.ranges);
    pagewarp_visit_commons(ranges_collect, &watch.ranges);
    FOR_EACH_RANGE (range, &unprotected) {
        pagewarp_guard_leave_open(range->start, range_bytes(range));
        leave_out(range->start, range_bytes(range), NULL);
    }
    ranges_release(&unprotected);
    FOR_EACH_RANGE (range, &watch.unwatched)
        leave_out(range->start, range_bytes(range), NULL);
    watch.private_bytes = 0;
    for (const struct member *each = watch.members; each < watch.members + watch.count; each++)
        if (!each->is_published)
            pagewarp_visit_memory(each->object, leave_out, &watch.private_bytes);
    spot_check_start(watch.private_bytes);
}

static void find_published(void)
{
    for (size_t number = 0; watch.publishes_all && number < watch.count; number++)
        if (!watch.members[number].is_published)
            mark_published(&watch.members[number]);
    FOR_EACH_RANGE (range, &watch.ranges)
        if (!is_among_objects((uintptr_t)range->start))
            follow_all(range->start, range_bytes(range), NULL);
    watch.published_scanned = 0;
    hand_over_published();
}

void watched_begin(bool may_publish)
{
    watch.is_watching = true;
    watch.extent = NULL;
    if (watch.watches_nothing)
        return;
    if (!pagewarp_commons_are_whole())
        message_fatal("some of what the model allocated before tw_run cannot be rolled back, for "
                      "want of address space; raise ulimit -v, or if no event writes to it, set "
                      "PAGEWARP_SHARED=all");
    pagewarp_guard_lift();
    choose_watched();
    if (may_publish)
        find_published();
    if (watch.published_count > 0)
        choose_watched();
    undo_log_watch(&watch.ranges);
}

void watched_publish(undo_mark since)
{
    if (!watched_would_publish(since))
        return;
    for (undo_mark mark = since; mark < undo_log_end(); mark++) {
        struct range memory = surroundings_of(undo_log_change(mark));
        follow_all(memory.start, range_bytes(&memory), NULL);
    }
    pagewarp_guard_lift();
    hand_over_published();
    watched_begin(false);
}

void watched_stop(void)
{
    watch.is_watching = false;
    pagewarp_guard_lift();
}
