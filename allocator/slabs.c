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

static unsigned class_of(size_t size)
{
    if (size <= 128)
        return size == 0 ? 0 : (unsigned)(size - 1) / 16;
    unsigned index = size <= 512 ? 8 : 16;
    while (classes[index].chunk_bytes < size)
        index++;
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

void *slab_allocate(struct heap *heap, size_t size)
{
    unsigned class_index = class_of(size);
    uint32_t *open_slabs = &directory_of(heap)->open_slabs[class_index];
    uint32_t index = *open_slabs != 0 ? *open_slabs : open_new_slab(heap, class_index);
    if (index == 0)
        return NULL;

    struct block *slab = edit_block(heap, index);
    INVARIANT(slab->kind == BLOCK_SLAB && slab->slab_class == class_index && slab->free_chunks > 0);
    size_t word = 0;
    while (word < COUNT_OF(slab->free_bits) - 1 && slab->free_bits[word] == 0)
        word++;
    size_t chunk = word * 64 + (size_t)__builtin_ctzll(slab->free_bits[word]);
    slab->free_bits[word] &= slab->free_bits[word] - 1;
    if (--slab->free_chunks == 0)
        block_list_remove(heap, open_slabs, index);
    return block_start(heap, index) + chunk * classes[class_index].chunk_bytes;
}

/* The number of the live chunk that starts at the offset, or -1. */
static int live_chunk_at(const struct block *slab, size_t offset)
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

bool slab_free(struct heap *heap, uint32_t index, size_t offset)
{
    struct directory *directory = directory_of(heap);
    int chunk = live_chunk_at(&directory->map[index], offset);
    if (chunk < 0)
        return false;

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
