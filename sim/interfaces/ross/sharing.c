/* Addresses are found as a conservative garbage collector finds them. A false one costs only time.
 */
#include "sim/interfaces/ross/sharing.h"

#include "sim/interfaces/ross/audit.h"
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/engine_memory.h"
#include "sim/interfaces/ross/names.h"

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
    size_t *published; /* their numbers, in the order in which they were found */
    size_t published_count;
    size_t published_scanned;
    char *objects_start;
    size_t objects_bytes;
    struct ranges unwatched; /* on pages that are protected all the same */
    struct ranges watched;
    uint64_t *extent; /* of the published object that ran last; no fault announces its change */
    uint64_t extent_before;
    const struct member *running;
    const void *foreign_read;
    bool has_warned;
    bool watches_nothing;
    bool publishes_all;
    bool is_watching;
} sharing;

static bool is_among_objects(uint64_t address)
{
    return address - (uintptr_t)sharing.objects_start < sharing.objects_bytes;
}

/* NULL unless the word leads into a live chunk of an object that is not published. */
static struct member *private_member_at(uint64_t word)
{
    struct pagewarp_chunk chunk;
    if (LIKELY(!is_among_objects(word)) || !pagewarp_find_chunk((void *)word, &chunk) ||
        chunk.start == NULL || sharing.members[chunk.object_number].is_published)
        return NULL;
    return &sharing.members[chunk.object_number];
}

/* ---- What the guard sees ---- */

static void refuse_foreign_write(const void *address)
{
    struct pagewarp_chunk chunk;
    IN_ENGINE(audit_end());
    if (!pagewarp_find_chunk(address, &chunk) || sharing_is_published(chunk.object_number))
        return;
    /* An event that ran too early may write anywhere. */
    if (chunk.start == NULL)
        border_await_turn();
    border_enter_engine();
    message_fatal("LP %" PRIu64 " writes into the memory of LP %" PRIu64 ", at an address that no "
                  "global holds, and such writes are not rolled back; with PAGEWARP_CHECK=on they "
                  "are",
                  sharing.running->name, sharing.members[chunk.object_number].name);
}

static void warn_of_foreign_read(void)
{
    const struct member *owner = private_member_at((uintptr_t)sharing.foreign_read);
    sharing.foreign_read = NULL;
    if (owner == NULL || sharing.has_warned)
        return;
    sharing.has_warned = true;
    message_error("LP %" PRIu64 " reads the memory of LP %" PRIu64 ", at an address that no global "
                  "holds; unless that memory never changes, the result is right only with "
                  "PAGEWARP_CHECK=on",
                  sharing.running->name, owner->name);
}

static void on_shared_access(const struct pagewarp_access *access)
{
    if (access->kind == PAGEWARP_WRITES_COMMONS) {
        IN_ENGINE(undo_log_will_write(access->address));
    } else if (access->kind == PAGEWARP_CHANGES_COMMONS) {
        border_await_turn();
        sharing.is_watching = false;
    } else if (access->kind == PAGEWARP_TOUCHES_OBJECT) {
        sharing.foreign_read = access->address;
    } else if (sharing.is_watching) {
        refuse_foreign_write(access->address);
    }
}

void sharing_start(const struct settings *settings, size_t objects)
{
    sharing.members = or_out_of_memory(calloc(objects, sizeof *sharing.members), "the LPs");
    sharing.published = or_out_of_memory(calloc(objects, sizeof *sharing.published), "the LPs");
    sharing.watches_nothing = strcmp(settings->shared, "all") == 0;
    sharing.publishes_all = settings->check;
    pagewarp_get_address_range((void **)&sharing.objects_start, &sharing.objects_bytes);
    if (sharing.watches_nothing)
        return;
    names_collect(settings->shared, &sharing.unwatched);
    engine_memory_collect_scattered(&sharing.unwatched);
    pagewarp_on_shared_access(on_shared_access);
}

void sharing_add_object(pagewarp_object *object, uint64_t name)
{
    sharing.members[sharing.count++] = (struct member){.object = object, .name = name};
}

bool sharing_is_watching(void)
{
    return sharing.is_watching;
}

bool sharing_is_published(size_t number)
{
    return sharing.published_count > 0 && sharing.members[number].is_published;
}

void sharing_will_run(size_t number, bool is_speculative)
{
    sharing.running = &sharing.members[number];
    if (sharing_is_published(number)) {
        sharing.extent = sharing.running->extent;
        sharing.extent_before = *sharing.extent;
    } else if (is_speculative && sharing.published_count == 0 && !sharing.watches_nothing &&
               audit_is_due()) {
        audit_begin(sharing.running->object);
    }
}

bool sharing_record(bool is_lasting)
{
    audit_end();
    if (UNLIKELY(sharing.foreign_read != NULL))
        warn_of_foreign_read();
    bool has_changed = undo_log_record(is_lasting);
    if (sharing.extent != NULL && *sharing.extent != sharing.extent_before) {
        undo_log_record_word(sharing.extent, sharing.extent_before, is_lasting);
        has_changed = true;
    }
    sharing.extent = NULL;
    return has_changed;
}

/* ---- Publishing ---- */

static void mark_published(struct member *member)
{
    member->is_published = true;
    sharing.published[sharing.published_count++] = (size_t)(member - sharing.members);
}

static void follow(const void *holder)
{
    struct member *member = private_member_at(*(const uint64_t *)holder);
    if (member == NULL)
        return;
    if (sharing.published_count == 0)
        message_info("%s points into the memory of LP %" PRIu64 ", which therefore rolls back as "
                     "globals do, and more slowly; allocate that memory before tw_run, or if no "
                     "other LP's event uses it, name the variable in PAGEWARP_SHARED",
                     names_describe(holder), member->name);
    mark_published(member);
}

static void follow_all(void *start, size_t size, void *unused)
{
    (void)unused;
    for (char *word = (char *)round_up((uintptr_t)start, sizeof(uint64_t));
         word + sizeof(uint64_t) <= (char *)start + size; word += sizeof(uint64_t))
        if (is_among_objects(*(uint64_t *)word))
            follow(word);
}

/* With the guard lifted. */
static void hand_over_published(void)
{
    while (sharing.published_scanned < sharing.published_count) {
        struct member *member = &sharing.members[sharing.published[sharing.published_scanned++]];
        pagewarp_visit_memory(member->object, follow_all, NULL);
        member->extent = pagewarp_guard_add_object(member->object);
    }
}

bool sharing_would_publish(undo_mark since)
{
    for (undo_mark mark = since, end = undo_log_end(); mark < end; mark++)
        if (private_member_at(undo_log_change(mark)->after) != NULL)
            return true;
    return false;
}

/* ---- What is watched ---- */

static void leave_out(void *start, size_t size, void *bytes)
{
    ranges_remove(&sharing.watched, start, size);
    if (bytes != NULL)
        *(size_t *)bytes += size;
}

static void choose_watched(void)
{
    struct ranges unprotected = {0};
    engine_memory_collect(&unprotected);
    pagewarp_visit_kernel_buffers(ranges_collect, &unprotected);
    ranges_release(&sharing.watched);
    pagewarp_visit_commons(ranges_collect, &sharing.watched);
    FOR_EACH_RANGE (range, &unprotected) {
        pagewarp_guard_leave_open(range->start, range_bytes(range));
        leave_out(range->start, range_bytes(range), NULL);
    }
    ranges_release(&unprotected);
    FOR_EACH_RANGE (range, &sharing.unwatched)
        leave_out(range->start, range_bytes(range), NULL);
    size_t private_bytes = 0;
    for (const struct member *each = sharing.members; each < sharing.members + sharing.count;
         each++)
        if (!each->is_published)
            pagewarp_visit_memory(each->object, leave_out, &private_bytes);
    audit_start(private_bytes);
}

static void find_published(void)
{
    for (size_t number = 0; sharing.publishes_all && number < sharing.count; number++)
        if (!sharing.members[number].is_published)
            mark_published(&sharing.members[number]);
    FOR_EACH_RANGE (range, &sharing.watched)
        if (!is_among_objects((uintptr_t)range->start))
            follow_all(range->start, range_bytes(range), NULL);
    sharing.published_scanned = 0;
    hand_over_published();
}

void sharing_watch(bool may_publish)
{
    sharing.is_watching = true;
    sharing.extent = NULL;
    if (sharing.watches_nothing)
        return;
    if (!pagewarp_commons_are_whole())
        message_fatal("some of what the model allocated before tw_run cannot be rolled back, for "
                      "want of address space; raise ulimit -v, or if no event writes to it, set "
                      "PAGEWARP_SHARED=all");
    pagewarp_guard_lift();
    choose_watched();
    if (may_publish)
        find_published();
    if (sharing.published_count > 0)
        choose_watched();
    undo_log_watch(&sharing.watched);
}

void sharing_publish(undo_mark since)
{
    if (!sharing_would_publish(since))
        return;
    for (undo_mark mark = since; mark < undo_log_end(); mark++)
        if (undo_log_change(mark)->size == sizeof(uint64_t))
            follow(undo_log_change(mark)->address);
    pagewarp_guard_lift();
    hand_over_published();
    sharing_watch(false);
}

void sharing_stop(void)
{
    sharing.is_watching = false;
    pagewarp_guard_lift();
}
