/* Only the child runs what follows writer_check. It ends at its first failure, and frees nothing.
 */
#include "image/writer.h"

#include "base/message.h"
#include "base/private_library.h"
#include "base/process/calls.h"
#include "base/system_calls.h"
#include "image/draft.h"
#include "image/failure.h"
#include "image/held_locks.h"
#include "image/processor.h"
#include "pagewarp/guard.h"
#include "pagewarp/outside.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zstd.h>

#pragma weak pagewarp_get_address_range
#pragma weak pagewarp_visit_areas

#define ZSTD_FUNCTIONS(each)                                                                       \
    each(ZSTD_CCtx_setParameter) each(ZSTD_compress2) each(ZSTD_compressBound)                     \
        each(ZSTD_createCCtx) each(ZSTD_getErrorName) each(ZSTD_isError)
PRIVATE_LIBRARY(zstd, "libzstd.so.1", ZSTD_FUNCTIONS);

#define PAGE ((uint64_t)IMAGE_PAGE_BYTES)

/* In an entry of /proc/PID/pagemap: the page is in memory, or in swap. */
#define PAGE_EXISTS ((uint64_t)3 << 62)

#define LARGEST_STACK (256 * MIB)

enum { COMPRESSION_LEVEL = 1, PAGEMAP_ENTRIES = 8192 };

enum source { MAPPINGS, PAGEMAP, MEMORY, SOURCES };
static const char *const source_paths[] = {"/proc/self/smaps", "/proc/self/pagemap",
                                           "/proc/self/mem"};

struct buffer {
    char *bytes;
    size_t size;
    size_t capacity;
};

struct writer {
    struct draft draft;
    uint64_t offset;
    int sources[SOURCES];
    ZSTD_CCtx *context;
    struct buffer packed;
    struct buffer mappings;
    struct buffer block_ends;

    /* The objects' address space is too large to search, so only the ranges in use are. */
    struct mapping areas;
    struct buffer used; /* of struct mapping, in order */
    size_t next_used;

    size_t count;
    uint64_t stored_pages;
    uint64_t addresses[IMAGE_BLOCK_PAGES];
    char pages[IMAGE_BLOCK_PAGES][IMAGE_PAGE_BYTES];
    struct buffer block;
};

/* ---- The file ---- */

static bool starts_like_image(const char *path)
{
    struct image_preamble preamble = {0};
    int file = system_open_to_read(path);
    (void)system_read(file, &preamble, sizeof preamble);
    system_close(file);
    return memcmp(preamble.name, IMAGE_NAME, sizeof preamble.name) == 0;
}

bool writer_check(const char *path)
{
    const char *failure = private_library_open(&zstd.library);
    if (failure != NULL)
        return image_fail("saving needs zstd: %s", failure);
    struct stat status = {0};
    if (stat(path, &status) == 0 ? !S_ISREG(status.st_mode) : errno != ENOENT)
        return image_fail("%s cannot be a regular file", path);
    if (status.st_size > 0 && !starts_like_image(path))
        return image_fail("%s is not an image, and will not be replaced by one", path);
    struct draft draft;
    if (!draft_create(&draft, path))
        return image_fail("cannot write %s: %s", path, strerror(errno));
    draft_discard(&draft);
    for (size_t index = 0; index < SOURCES; index++)
        if (access(source_paths[index], R_OK) != 0)
            return image_fail("cannot read %s: %s", source_paths[index], strerror(errno));
    return true;
}

bool writer_complain(const char *path, const char *cause)
{
    message_error("PAGEWARP_SAVE: the run was not saved, and %s is as it was: %s", path, cause);
    return false;
}

/* A process that is being killed loses its memory some time before its child is killed. Its list of
 * mappings then seems to end early. */
static void end_if_parent_has(struct writer *writer)
{
    char byte;
    if (pread(writer->sources[MEMORY], &byte, 1, (off_t)(uintptr_t)source_paths) == 1)
        return;
    draft_discard(&writer->draft);
    system_exit(1);
}

static _Noreturn void give_up(struct writer *writer, const char *cause)
{
    end_if_parent_has(writer);
    (void)writer_complain(writer->draft.path, cause);
    draft_discard(&writer->draft);
    system_exit(1);
}

static void require(struct writer *writer, bool has_worked)
{
    if (!has_worked)
        give_up(writer, strerror(errno));
}

static void write_at(struct writer *writer, const void *bytes, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t written = pwrite(writer->draft.file, (const char *)bytes + done, size - done,
                                 (off_t)(offset + done));
        require(writer, written > 0);
        done += (size_t)written;
    }
}

/* ---- Frames ---- */

static void make_room(struct writer *writer, struct buffer *buffer, size_t size)
{
    if (buffer->bytes != NULL && buffer->size + size <= buffer->capacity)
        return;
    buffer->capacity = 2 * (buffer->size + size) + 1;
    buffer->bytes = realloc(buffer->bytes, buffer->capacity);
    require(writer, buffer->bytes != NULL);
}

static void append(struct writer *writer, struct buffer *buffer, const void *bytes, size_t size)
{
    make_room(writer, buffer, size);
    memcpy(buffer->bytes + buffer->size, bytes, size);
    buffer->size += size;
}

/* Empties the block. */
static void write_frame(struct writer *writer)
{
    make_room(writer, &writer->packed, zstd.ZSTD_compressBound(writer->block.size));
    size_t size =
        zstd.ZSTD_compress2(writer->context, writer->packed.bytes, writer->packed.capacity,
                            writer->block.bytes, writer->block.size);
    if (zstd.ZSTD_isError(size))
        give_up(writer, zstd.ZSTD_getErrorName(size));
    write_at(writer, writer->packed.bytes, size, writer->offset);
    writer->offset += size;
    writer->block.size = 0;
}

static void write_block(struct writer *writer)
{
    append(writer, &writer->block, writer->addresses, writer->count * sizeof *writer->addresses);
    append(writer, &writer->block, writer->pages, writer->count * PAGE);
    write_frame(writer);
    append(writer, &writer->block_ends, &writer->offset, sizeof writer->offset);
    writer->count = 0;
}

static void write_table(struct writer *writer, uintptr_t entry)
{
    struct image_table table = {.entry = entry,
                                .thread_pointer = system_thread_pointer(),
                                .mapping_count = writer->mappings.size / sizeof(struct mapping),
                                .block_count = writer->block_ends.size / sizeof(uint64_t)};
    processor_describe(table.processor);
    append(writer, &writer->block, &table, sizeof table);
    append(writer, &writer->block, writer->mappings.bytes, writer->mappings.size);
    append(writer, &writer->block, writer->block_ends.bytes, writer->block_ends.size);
    struct image_preamble preamble = {.frame_kind = IMAGE_SKIPPABLE_FRAME,
                                      .frame_bytes =
                                          sizeof preamble - offsetof(struct image_preamble, name),
                                      .version = IMAGE_VERSION,
                                      .machine = PROCESSOR_MACHINE,
                                      .table_offset = writer->offset};
    memcpy(preamble.name, IMAGE_NAME, sizeof preamble.name);
    write_frame(writer);
    preamble.table_bytes = writer->offset - preamble.table_offset;
    write_at(writer, &preamble, sizeof preamble, 0);
}

/* ---- Pages ---- */

static void keep_unless_zero(struct writer *writer, uint64_t address, const char *page)
{
    if (page[0] == 0 && memcmp(page, page + 1, PAGE - 1) == 0)
        return;
    if (page != writer->pages[writer->count])
        memcpy(writer->pages[writer->count], page, PAGE);
    held_locks_search(page, address);
    writer->addresses[writer->count++] = address;
    writer->stored_pages++;
}

/* A mapping may reach beyond the end of its file, where nothing can be read. */
static void store_pages(struct writer *writer, uint64_t start, uint64_t end, bool may_end_early)
{
    while (start < end) {
        char *page = writer->pages[writer->count];
        size_t wanted = MIN_OF(end - start, (IMAGE_BLOCK_PAGES - writer->count) * PAGE);
        ssize_t got = pread(writer->sources[MEMORY], page, wanted, (off_t)start);
        if (got < 0 && errno == EIO && may_end_early)
            return;
        if (got <= 0)
            give_up(writer, "a part of its memory cannot be read");
        for (const char *last = page + got; page < last; page += PAGE, start += PAGE)
            keep_unless_zero(writer, start, page);
        if (writer->count == IMAGE_BLOCK_PAGES)
            write_block(writer);
    }
}

static void store_existing_pages(struct writer *writer, uint64_t start, uint64_t end)
{
    uint64_t entries[PAGEMAP_ENTRIES];
    for (size_t count; start < end; start += count * PAGE) {
        count = MIN_OF((end - start) / PAGE, PAGEMAP_ENTRIES);
        if (pread(writer->sources[PAGEMAP], entries, count * sizeof *entries,
                  (off_t)(start / PAGE * sizeof *entries)) != (ssize_t)(count * sizeof *entries))
            give_up(writer, "its page map cannot be read");
        for (size_t first = 0, next; first < count; first = next + 1) {
            for (next = first; next < count && (entries[next] & PAGE_EXISTS);)
                next++;
            store_pages(writer, start + first * PAGE, start + next * PAGE, false);
        }
    }
}

/* The kernel may have joined the areas' mapping with its neighbours. */
static void store_anonymous(struct writer *writer, uint64_t start, uint64_t end)
{
    store_existing_pages(writer, start, MIN_OF(end, writer->areas.start));
    const struct mapping *used = (const struct mapping *)writer->used.bytes;
    for (; writer->next_used < writer->used.size / sizeof *used; writer->next_used++) {
        const struct mapping *range = &used[writer->next_used];
        store_existing_pages(writer, MAX_OF(start, range->start), MIN_OF(end, mapping_end(range)));
        if (mapping_end(range) > end)
            break;
    }
    store_existing_pages(writer, MAX_OF(start, mapping_end(&writer->areas)), end);
}

/* The next process places new mappings without regard to this stack, so it takes its room along. */
static void grow_stack(const struct writer *writer, struct mapping *stack)
{
    const struct mapping *stored = (const struct mapping *)writer->mappings.bytes;
    size_t count = writer->mappings.size / sizeof *stored;
    uint64_t end = mapping_end(stack);
    uint64_t room = count > 0 ? end - mapping_end(&stored[count - 1]) : 0;
    uint64_t wanted = MIN_OF(MIN_OF(system_stack_limit(), LARGEST_STACK), room / 2);
    stack->size = MAX_OF(stack->size, wanted / PAGE * PAGE);
    stack->start = end - stack->size;
}

/* Code is stored too, so an image needs none of the files that it came from. Of the kernel's own
 * mappings, only the vDSO that the C library knows is kept; see vdso.h. */
static bool store_mapping(const struct mapping *found, const char *name, void *argument)
{
    (void)name;
    struct writer *writer = argument;
    bool is_kernels = found->flags & MAPPING_OF_KERNEL;
    if (is_kernels && found->start != getauxval(AT_SYSINFO_EHDR))
        return true;
    uint64_t before = writer->stored_pages;
    if (is_kernels || ((found->flags & MAPPING_OF_FILE) && found->protection != PROT_NONE))
        store_pages(writer, found->start, mapping_end(found), !is_kernels);
    else if (found->flags & MAPPING_HAS_PAGES)
        store_anonymous(writer, found->start, mapping_end(found));
    struct mapping stored = *found;
    stored.flags &= ~(MAPPING_HAS_PAGES | MAPPING_OF_FILE | MAPPING_SHARED | MAPPING_OF_KERNEL);
    stored.flags |= writer->stored_pages > before ? MAPPING_HAS_PAGES : 0;
    if (stored.flags & MAPPING_GROWS_DOWN)
        grow_stack(writer, &stored);
    append(writer, &writer->mappings, &stored, sizeof stored);
    return true;
}

static void note_used(void *start, size_t size, void *argument)
{
    struct writer *writer = argument;
    struct mapping range = {.start = (uintptr_t)start, .size = round_up(size, PAGE)};
    append(writer, &writer->used, &range, sizeof range);
}

static _Noreturn void write_parents_image(const char *path, uintptr_t entry, const int *sources)
{
    struct writer *writer = calloc(1, sizeof *writer);
    if (writer == NULL)
        system_exit(!writer_complain(path, "out of memory"));
    writer->offset = sizeof(struct image_preamble);
    memcpy(writer->sources, sources, sizeof writer->sources);
    require(writer, draft_create(&writer->draft, path));
    require(writer, (writer->context = zstd.ZSTD_createCCtx()) != NULL);
    (void)zstd.ZSTD_CCtx_setParameter(writer->context, ZSTD_c_compressionLevel, COMPRESSION_LEVEL);
    (void)zstd.ZSTD_CCtx_setParameter(writer->context, ZSTD_c_checksumFlag, 1);
    if (pagewarp_visit_areas != NULL) {
        void *start;
        size_t size;
        pagewarp_get_address_range(&start, &size);
        writer->areas = (struct mapping){.start = (uintptr_t)start, .size = size};
        pagewarp_visit_areas(note_used, writer);
    }
    require(writer, mappings_visit(sources[MAPPINGS], store_mapping, writer));
    if (writer->count > 0)
        write_block(writer);
    write_table(writer, entry);
    end_if_parent_has(writer);
    require(writer, draft_publish(&writer->draft));
    system_exit(0);
}

/* ---- The parent ---- */

bool writer_has_succeeded(const char *path, int status)
{
    return WIFSIGNALED(status) ? writer_complain(path, "the process that wrote it was killed")
                               : status == 0;
}

bool writer_write(const char *path, uintptr_t entry)
{
    int sources[SOURCES];
    size_t opened = 0;
    while (opened < SOURCES && (sources[opened] = system_open_to_read(source_paths[opened])) >= 0)
        opened++;
    pid_t child = opened == SOURCES ? system_fork_hidden() : -1;
    if (child == 0)
        write_parents_image(path, entry, sources);
    bool is_written = child < 0 ? writer_complain(path, strerror(errno))
                                : writer_has_succeeded(path, system_reap_hidden(child, true));
    while (opened > 0)
        system_close(sources[--opened]);
    return is_written;
}
