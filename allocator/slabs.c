/* Small chunks. Each size class has blocks of its own, so hot and cold structures separate. */
#include "allocator/layout.h"
#include "base/invariant.h"

struct slab_class {
    uint16_t chunk_bytes;
    uint16_t chunks;
    uint32_t reciprocal; /* turns the division of an offset into a multiplication */
};

#define CLASS(bytes)                                                                               \
    {                                                                                              \
        bytes, BLOCK_BYTES / (bytes), UINT32_MAX / (bytes) + 1                                     \
    }

/* From 256 on, each is the largest size that fits so many times in a block. */
static const struct slab_class classes[SLAB_CLASSES] = {
    CLASS(16),  CLASS(32),   CLASS(48),   CLASS(64),  CLASS(80),  CLASS(96),
    CLASS(112), CLASS(128),  CLASS(160),  CLASS(192), CLASS(224), CLASS(256),
    CLASS(304), CLASS(368),  CLASS(448),  CLASS(512), CLASS(576), CLASS(672),
    CLASS(816), CLASS(1024), CLASS(1360), CLASS(2048)};

/* By the size in units of 16 bytes. A search would mispredict on every other call. */
static const uint8_t class_by_units[SLAB_LARGEST_CHUNK / HEAP_ALIGNMENT + 1] = {
    [0 ... 1] = 0,    [2] = 1,          [3] = 2,          [4] = 3,          [5] = 4,
    [6] = 5,          [7] = 6,          [8] = 7,          [9 ... 10] = 8,   [11 ... 12] = 9,
    [13 ... 14] = 10, [15 ... 16] = 11, [17 ... 19] = 12, [20 ... 23] = 13, [24 ... 28] = 14,
    [29 ... 32] = 15, [33 ... 36] = 16, [37 ... 42] = 17, [43 ... 51] = 18, [52 ... 64] = 19,
    [65 ... 85] = 20, [86 ... 128] = 21};

static unsigned class_of(size_t size)
{
    unsigned index = class_by_units[(size + HEAP_ALIGNMENT - 1) / HEAP_ALIGNMENT];
    INVARIANT(classes[index].chunk_bytes >= size &&
              (index == 0 || classes[index - 1].chunk_bytes < size));
    return index;
}

COLD static uint32_t open_new_slab(struct heap *heap, unsigned class_index)
{
    uint32_t index = span_allocate(heap, 1, BLOCK_BYTES);
    if (index == 0)
        return 0;
    struct block *slab = edit_block(heap, index);
    slab->kind = BLOCK_SLAB;
    slab->slab_class = (uint8_t)class_index;
    slab->free_chunks = classes[class_index].chunks;
    for (unsigned first = 0; first < slab->free_chunks; first += 64)
        slab->free_bits[first / 64] = UINT64_MAX >> (64 - MIN_OF(slab->free_chunks - first, 64));
    block_list_push(heap, &directory_of(heap)->open_slabs[class_index], index);
    return index;
}

ALWAYS_INLINE void *take_chunk(const struct heap *heap, uint32_t index, struct block *slab)
{
    INVARIANT(slab->kind == BLOCK_SLAB && slab->free_chunks > 0);
    size_t word = 0;
    while (word < COUNT_OF(slab->free_bits) - 1 && slab->free_bits[word] == 0)
        word++;
    size_t chunk = word * 64 + (size_t)__builtin_ctzll(slab->free_bits[word]);
    slab->free_bits[word] &= slab->free_bits[word] - 1;
    slab->free_chunks--;
    return block_start(heap, index) + chunk * classes[slab->slab_class].chunk_bytes;
}

__attribute__((noinline)) static void *allocate_slowly(struct heap *heap, unsigned class_index)
{
    uint32_t *open_slabs = &directory_of(heap)->open_slabs[class_index];
    uint32_t index = *open_slabs != 0 ? *open_slabs : open_new_slab(heap, class_index);
    if (index == 0)
        return NULL;
    struct block *slab = edit_block(heap, index);
    if (slab->free_chunks == 1)
        block_list_remove(heap, open_slabs, index);
    return take_chunk(heap, index, slab);
}

/* Here and in slab_free, the usual case changes no list and calls nothing. */
void *slab_allocate(struct heap *heap, size_t size)
{
    unsigned class_index = class_of(size);
    const struct directory *directory = directory_of(heap);
    uint32_t index = directory->open_slabs[class_index];
    /* The entry of block 0 has no free chunks. */
    struct block *slab = &directory->map[index];
    if (LIKELY(slab->free_chunks > 1 && heap->before_write == NULL))
        return take_chunk(heap, index, slab);
    return allocate_slowly(heap, class_index);
}

void *slab_allocate_whole(struct heap *heap, size_t size, size_t *chunks)
{
    unsigned class_index = class_of(size);
    uint32_t index = open_new_slab(heap, class_index);
    if (index == 0)
        return NULL;
    block_list_remove(heap, &directory_of(heap)->open_slabs[class_index], index);
    struct block *slab = edit_block(heap, index);
    *chunks = slab->free_chunks;
    slab->free_chunks = 0;
    for (size_t word = 0; word < COUNT_OF(slab->free_bits); word++)
        slab->free_bits[word] = 0;
    return block_start(heap, index);
}

size_t slab_class_bytes(size_t size)
{
    return classes[class_of(size)].chunk_bytes;
}

/* The number of the live chunk that starts at the offset, or -1. */
ALWAYS_INLINE int live_chunk_at(const struct block *slab, size_t offset)
{
    const struct slab_class *sizes = &classes[slab->slab_class];
    size_t chunk = offset * sizes->reciprocal >> 32;
    bool is_live = chunk * sizes->chunk_bytes == offset && chunk < sizes->chunks &&
                   (slab->free_bits[chunk / 64] >> chunk % 64 & 1) == 0;
    return is_live ? (int)chunk : -1;
}

size_t slab_usable_size(const struct block *slab, size_t offset)
{
    return live_chunk_at(slab, offset) < 0 ? 0 : classes[slab->slab_class].chunk_bytes;
}

size_t slab_chunk_bytes(const struct block *slab)
{
    return classes[slab->slab_class].chunk_bytes;
}

size_t slab_live_bytes(const struct block *slab)
{
    const struct slab_class *sizes = &classes[slab->slab_class];
    for (size_t end = sizes->chunks; end > 0; end = (end - 1) / 64 * 64) {
        uint64_t live = ~slab->free_bits[(end - 1) / 64] << (-end % 64);
        if (live != 0)
            return (end - (size_t)__builtin_clzll(live)) * sizes->chunk_bytes;
    }
    return 0;
}

__attribute__((noinline)) static bool free_slowly(struct heap *heap, uint32_t index, unsigned chunk)
{
    struct directory *directory = directory_of(heap);
    struct block *slab = edit_block(heap, index);
    uint32_t *open_slabs = &directory->open_slabs[slab->slab_class];
    slab->free_bits[chunk / 64] |= (uint64_t)1 << chunk % 64;
    if (slab->free_chunks++ == 0)
        block_list_push(heap, open_slabs, index);

    /* The last open slab stays, so that one chunk coming and going does not build one each time. */
    bool is_last = slab->previous == 0 && slab->next == 0;
    if (slab->free_chunks == classes[slab->slab_class].chunks && !is_last) {
        block_list_remove(heap, open_slabs, index);
        span_free(heap, index);
    }
    return true;
}

bool slab_free(struct heap *heap, uint32_t index, size_t offset)
{
    struct block *slab = &directory_of(heap)->map[index];
    int found = live_chunk_at(slab, offset);
    if (UNLIKELY(found < 0))
        return false;
    unsigned chunk = (unsigned)found;
    bool may_go = slab->free_chunks + 1 == classes[slab->slab_class].chunks &&
                  (slab->previous | slab->next) != 0;
    if (UNLIKELY(slab->free_chunks == 0 || may_go || heap->before_write != NULL))
        return free_slowly(heap, index, chunk);
    slab->free_bits[chunk / 64] |= (uint64_t)1 << chunk % 64;
    slab->free_chunks++;
    return true;
}
