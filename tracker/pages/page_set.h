/* A set of page numbers. A second level of bits lets a walk skip 4096 absent pages at a time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PAGE_SET_END SIZE_MAX

/* All zeroes is an empty set with no room. */
struct page_set {
    uint64_t *words;
    uint64_t *filled_words;
    size_t word_count;
    size_t members;
};

static inline bool page_set_has(const struct page_set *set, size_t page)
{
    return set->words[page / 64] >> page % 64 & 1;
}

static inline void page_set_add(struct page_set *set, size_t page)
{
    set->members += !page_set_has(set, page);
    set->words[page / 64] |= (uint64_t)1 << page % 64;
    set->filled_words[page / 4096] |= (uint64_t)1 << page / 64 % 64;
}

static inline void page_set_remove(struct page_set *set, size_t page)
{
    set->members -= page_set_has(set, page);
    set->words[page / 64] &= ~((uint64_t)1 << page % 64);
    if (set->words[page / 64] == 0)
        set->filled_words[page / 4096] &= ~((uint64_t)1 << page / 64 % 64);
}

/* The first member from this page on, or PAGE_SET_END. */
size_t page_set_next(const struct page_set *set, size_t from);

/* The body may remove members. */
#define FOR_EACH_PAGE_IN(page, set, first, end)                                                    \
    for (size_t page = page_set_next(set, first); (page) < (end);                                  \
         (page) = page_set_next(set, (page) + 1))
#define FOR_EACH_PAGE(page, set) FOR_EACH_PAGE_IN (page, set, 0, PAGE_SET_END)

/* Changes nothing when out of memory. */
bool page_set_make_room(struct page_set *set, size_t pages);

void page_set_release(struct page_set *set);
