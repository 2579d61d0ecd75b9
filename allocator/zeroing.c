/* A program often touches little of a large calloc. Filling it would cost a fault for each page,
 * and in every object, where the C library's one heap pays once. So only the pages that the kernel
 * has backed are filled. */
#include "allocator/zeroing.h"

#include "allocator/layout.h"
#include "base/machine.h"
#include "base/system_memory.h"

#include <errno.h>
#include <string.h>

/* Filling this much takes about as long as the two system calls that may save it. */
#define SMALLEST_TO_ASK_ABOUT (128 * KIB)

/* Bounds the stack that the kernel's answer takes. */
enum { PAGES_IN_A_QUESTION = 1024 };

static void fill(struct heap *heap, char *start, char *end)
{
    size_t size = (size_t)(end - start);
    if (size > 0)
        memset(heap_writable(heap, start, size), 0, size);
}

static void note_backed(struct heap *heap, const char *start, const char *end)
{
    uint32_t first = (uint32_t)((size_t)(start - heap->base) / BLOCK_BYTES);
    uint32_t last = (uint32_t)((size_t)(end - heap->base) / BLOCK_BYTES);
    if (first <= heap->backed_end && last >= heap->backed_first) {
        heap->backed_first = MIN_OF(first, heap->backed_first);
        heap->backed_end = MAX_OF(last, heap->backed_end);
    } else if (last - first > heap->backed_end - heap->backed_first) {
        heap->backed_first = first;
        heap->backed_end = last;
    }
}

/* A page that is not backed may be in swap, so it is given back and not just skipped. */
static void clear_pages(struct heap *heap, char *start, size_t pages)
{
    size_t page = machine_page_bytes();
    unsigned char is_backed[PAGES_IN_A_QUESTION];
    if (!system_find_resident(start, pages * page, is_backed))
        memset(is_backed, 1, pages);
    for (size_t first = 0, end; first < pages; first = end) {
        for (end = first + 1; end < pages && !((is_backed[end] ^ is_backed[first]) & 1);)
            end++;
        size_t size = (end - first) * page;
        if ((is_backed[first] & 1) || !system_discard(start + first * page, size)) {
            memset(start + first * page, 0, size);
            note_backed(heap, start + first * page, start + end * page);
        }
    }
}

void zeroing_clear(struct heap *heap, char *start, size_t size, write_announcer *announce)
{
    char *end = start + size;
    char *unknown = start;
    if (start >= block_start(heap, heap->backed_first))
        unknown = CLAMP(block_start(heap, heap->backed_end), start, end);
    size_t page = machine_page_bytes();
    if (announce == NULL || (size_t)(end - unknown) < MAX_OF(SMALLEST_TO_ASK_ABOUT, 2 * page)) {
        fill(heap, start, end);
        return;
    }
    char *first = unknown + (-(uintptr_t)unknown & (page - 1));
    size_t pages = (size_t)(end - first) / page;
    int saved_errno = errno;
    fill(heap, start, first);
    announce(first, pages * page);
    for (size_t done = 0; done < pages; done += PAGES_IN_A_QUESTION)
        clear_pages(heap, first + done * page, MIN_OF(pages - done, PAGES_IN_A_QUESTION));
    fill(heap, first + pages * page, end);
    errno = saved_errno;
}
