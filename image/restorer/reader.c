#include "image/restorer/reader.h"

#include "base/machine.h"
#include "base/message.h"
#include "base/system_memory.h"
#include "image/processor.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

#define DAMAGED "it is damaged"
#define TRUNCATED "it is truncated"
#define BLOCK_BYTES ((size_t)IMAGE_BLOCK_PAGES * IMAGE_BYTES_PER_PAGE)

/* The table of a petabyte of memory. */
#define LARGEST_TABLE (8 * GIB)

/* More only wait for the kernel's locks. */
enum { MOST_THREADS = 16, BLOCKS_PER_THREAD = 16 };

void reader_refuse(const struct reader *reader, const char *cause)
{
    /* Of several threads that fail, one speaks. */
    static pthread_mutex_t speaking = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&speaking);
    message_fatal("cannot resume %s: %s", reader->path, cause);
}

static void require(const struct reader *reader, bool holds, const char *cause)
{
    if (!holds)
        reader_refuse(reader, cause);
}

void *reader_allocate(const struct reader *reader, size_t size)
{
    void *memory = calloc(1, size + 1);
    require(reader, memory != NULL, "out of memory");
    return memory;
}

static void read_at(const struct reader *reader, void *bytes, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t got =
            pread(reader->file, (char *)bytes + done, size - done, (off_t)(offset + done));
        require(reader, got > 0, got == 0 ? TRUNCATED : strerror(errno));
        done += (size_t)got;
    }
}

/* ---- The table ---- */

static struct image_preamble read_preamble(const struct reader *reader)
{
    struct stat status;
    struct image_preamble preamble = {0};
    if (reader->file < 0 || fstat(reader->file, &status) != 0)
        reader_refuse(reader, strerror(errno));
    require(reader, S_ISREG(status.st_mode), "it is not a regular file");
    uint64_t size = (uint64_t)status.st_size;
    read_at(reader, &preamble, MIN_OF(size, sizeof preamble), 0);
    require(reader,
            preamble.frame_kind == IMAGE_SKIPPABLE_FRAME &&
                memcmp(preamble.name, IMAGE_NAME, sizeof preamble.name) == 0,
            "it is not an image from PAGEWARP_SAVE, or its start is damaged");
    require(reader, size >= sizeof preamble, TRUNCATED);
    require(reader, preamble.version == IMAGE_VERSION,
            "its format is of a later release of Pagewarp, or it is damaged");
    require(reader, preamble.machine == PROCESSOR_MACHINE && preamble.machine != EM_NONE,
            "it is for another kind of processor");
    require(reader, preamble.frame_bytes == sizeof preamble - offsetof(struct image_preamble, name),
            DAMAGED);
    require(reader,
            preamble.table_offset <= size && preamble.table_bytes <= size - preamble.table_offset,
            TRUNCATED);
    require(reader, preamble.table_offset + preamble.table_bytes == size, DAMAGED);
    return preamble;
}

/* Returns its size. */
static size_t read_table(struct reader *reader, const struct image_preamble *preamble)
{
    char *packed = reader_allocate(reader, preamble->table_bytes);
    read_at(reader, packed, preamble->table_bytes, preamble->table_offset);
    unsigned long long size = ZSTD_getFrameContentSize(packed, preamble->table_bytes);
    require(reader, size >= sizeof *reader->table && size <= LARGEST_TABLE, DAMAGED);
    struct image_table *table = reader_allocate(reader, size);
    require(reader, ZSTD_decompress(table, size, packed, preamble->table_bytes) == size, DAMAGED);
    free(packed);
    reader->table = table;
    return size;
}

static void check_mappings(const struct reader *reader)
{
    uint64_t end = 0;
    for (size_t index = 0; index < reader->table->mapping_count; index++) {
        const struct mapping *mapping = &reader->mappings[index];
        require(reader,
                mapping->start >= end && mapping_end(mapping) > mapping->start &&
                    (mapping->start | mapping->size) % IMAGE_PAGE_BYTES == 0,
                DAMAGED);
        end = mapping_end(mapping);
    }
}

void reader_open(struct reader *reader, const char *path)
{
    *reader = (struct reader){.path = path, .file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC)};
    struct image_preamble preamble = read_preamble(reader);
    size_t size = read_table(reader, &preamble);
    const struct image_table *table = reader->table;
    require(reader,
            table->mapping_count < size && table->block_count < size &&
                size == sizeof *table + table->mapping_count * sizeof *reader->mappings +
                            table->block_count * sizeof *reader->block_ends,
            DAMAGED);
    reader->mappings = (const struct mapping *)(table + 1);
    reader->block_ends = (const uint64_t *)(reader->mappings + table->mapping_count);
    check_mappings(reader);
    require(reader, processor_can_replace(table->processor),
            "it was saved on a processor with other vector registers, or with instructions that "
            "this one lacks; resume it on a processor of that kind");
}

/* ---- The pages ---- */

struct load {
    const struct reader *reader;
    const uintptr_t *staged;
    atomic_size_t next_block;
};

static int compare_with_mapping(const void *address, const void *mapping)
{
    uint64_t wanted = *(const uint64_t *)address;
    return (wanted >= mapping_end(mapping)) - (wanted < ((const struct mapping *)mapping)->start);
}

static void place_pages(const struct load *load, const uint64_t *addresses, size_t count)
{
    const struct reader *reader = load->reader;
    const char *pages = (const char *)(addresses + count);
    for (size_t first = 0, end; first < count; first = end) {
        const struct mapping *mapping =
            bsearch(&addresses[first], reader->mappings, reader->table->mapping_count,
                    sizeof *mapping, compare_with_mapping);
        if (mapping == NULL || !(mapping->flags & MAPPING_HAS_PAGES) ||
            addresses[first] % IMAGE_PAGE_BYTES != 0)
            reader_refuse(reader, DAMAGED);
        for (end = first + 1; end < count && addresses[end] < mapping_end(mapping) &&
                              addresses[end] == addresses[end - 1] + IMAGE_PAGE_BYTES;)
            end++;
        char *place =
            (char *)(load->staged[mapping - reader->mappings] + addresses[first] - mapping->start);
        (void)system_populate(place, (end - first) * IMAGE_PAGE_BYTES);
        memcpy(place, pages + first * IMAGE_PAGE_BYTES, (end - first) * IMAGE_PAGE_BYTES);
    }
}

static void *load_blocks(void *argument)
{
    struct load *load = argument;
    const struct reader *reader = load->reader;
    char *packed = reader_allocate(reader, ZSTD_COMPRESSBOUND(BLOCK_BYTES));
    uint64_t *block = reader_allocate(reader, BLOCK_BYTES);
    ZSTD_DCtx *context = ZSTD_createDCtx();
    require(reader, context != NULL, "out of memory");
    for (size_t index; (index = load->next_block++) < reader->table->block_count;) {
        uint64_t start = index > 0 ? reader->block_ends[index - 1] : sizeof(struct image_preamble);
        uint64_t packed_bytes = reader->block_ends[index] - start;
        require(reader, packed_bytes <= ZSTD_COMPRESSBOUND(BLOCK_BYTES), DAMAGED);
        read_at(reader, packed, packed_bytes, start);
        size_t size = ZSTD_decompressDCtx(context, block, BLOCK_BYTES, packed, packed_bytes);
        require(reader, !ZSTD_isError(size) && size > 0 && size % IMAGE_BYTES_PER_PAGE == 0,
                DAMAGED);
        place_pages(load, block, size / IMAGE_BYTES_PER_PAGE);
    }
    ZSTD_freeDCtx(context);
    free(block);
    free(packed);
    return NULL;
}

void reader_load(const struct reader *reader, const uintptr_t *staged)
{
    struct load load = {.reader = reader, .staged = staged};
    size_t wanted = MIN_OF(reader->table->block_count / BLOCKS_PER_THREAD, machine_usable_cores());
    pthread_t helpers[MOST_THREADS - 1];
    size_t count = 0;
    while (count + 1 < MIN_OF(wanted, MOST_THREADS) &&
           pthread_create(&helpers[count], NULL, load_blocks, &load) == 0)
        count++;
    (void)load_blocks(&load);
    while (count > 0)
        pthread_join(helpers[--count], NULL);
}
