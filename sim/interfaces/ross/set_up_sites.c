/* Follows addresses from the commons, chunk by chunk. */
#include "sim/interfaces/ross/set_up_sites.h"

#include "base/ranges.h"
#include "sim/interfaces/ross/weak_calls.h"
#include "sim/sharing/pointers.h"

/* A review follows each of the first objects, and then each doubling of their number. */
enum { FIRST_OBJECTS = 16 };

/* Finding a chunk's site is slow, and a few chunks show the habit. */
enum { MOST_CHUNKS = 256 };

/* Reviews stop once they have read this much, in about 20 ms. */
#define MOST_BYTES_READ (128 * MIB)

struct review {
    struct ranges adopted;
    struct pagewarp_chunk chunks[MOST_CHUNKS];
    size_t count;
};

static size_t bytes_read;

static bool follow(void *address, void *argument)
{
    struct review *review = argument;
    struct pagewarp_chunk *chunk = &review->chunks[review->count];
    if (!pagewarp_find_chunk(address, chunk) || chunk->start == NULL)
        return false;
    for (size_t index = 0; index < review->count; index++)
        if (review->chunks[index].start == chunk->start)
            return false;
    return ++review->count == MOST_CHUNKS;
}

static void follow_all(void *start, size_t size, void *argument)
{
    struct review *review = argument;
    void *objects;
    size_t objects_bytes;
    pagewarp_get_address_range(&objects, &objects_bytes);
    size = MIN_OF(size, MOST_BYTES_READ - bytes_read);
    bytes_read += size;
    if (review->count < MOST_CHUNKS)
        (void)pointers_visit(start, size, (struct pointer_range){(uintptr_t)objects, objects_bytes},
                             follow, review);
}

static void follow_unless_adopted(void *start, size_t size, void *review)
{
    ranges_visit_gaps(&((struct review *)review)->adopted, start, size, follow_all, review);
}

static void share_common_sites(const struct review *review)
{
    const void *sites[MOST_CHUNKS];
    for (size_t index = 0; index < review->count; index++) {
        sites[index] = pagewarp_allocation_site(review->chunks[index].start);
        for (size_t other = 0; other < index && sites[index] != NULL; other++)
            if (sites[other] == sites[index] &&
                review->chunks[other].object != review->chunks[index].object)
                pagewarp_share_site(sites[index]);
    }
}

void set_up_sites_review(size_t objects)
{
    bool is_due = objects <= FIRST_OBJECTS || (objects & (objects - 1)) == 0;
    if (objects < 2 || !is_due || bytes_read == MOST_BYTES_READ)
        return;
    struct review review = {0};
    pagewarp_visit_adopted(NULL, ranges_collect, &review.adopted);
    pagewarp_visit_commons(follow_unless_adopted, &review);
    for (size_t index = 0; index < review.count; index++)
        follow_all(review.chunks[index].start, review.chunks[index].size, &review);
    share_common_sites(&review);
    ranges_release(&review.adopted);
}
