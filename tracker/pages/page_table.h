/* What the page modes know of each page of an object: its protection and its latest image.
 *
 * A page's image is its content at the newest checkpoint. A sealed page may have none, since it is
 * its own image; it gets one before it is made writable. So a writable page that was in use at that
 * checkpoint always has an image. A page that was free keeps what image it had, for the sake of
 * older checkpoints, and is not sealed until it is in use again. Memory beyond the table is always
 * writable. */
#pragma once

#include "partition/cost_model.h"
#include "partition/counting_tree.h"
#include "tracker/pages/page_set.h"

#include <stdatomic.h>

/* Checkpoints in a row that must find an opened page unchanged before mode auto seals it. */
enum { PAGE_PROBATION_SAVES = 2 };

struct page {
    void *image;
    uint32_t versions; /* older images that checkpoints still hold */
    uint8_t order;     /* a fault opens the aligned group of 2^order pages around it */
    bool stays_open : 1;
    bool faulted : 1;   /* since the newest checkpoint, so certainly written */
    bool announced : 1; /* since then, as about to be written */
    uint8_t idle_saves; /* checkpoints in a row that found it unchanged; stops counting early */
};

struct page_table {
    char *base;
    size_t page_bytes;
    struct page *pages;
    size_t count;
    size_t capacity;
    struct page_set writable;
    struct page_set outdated; /* sealed, but to be written back by the restore under way */
    struct page_set planned;  /* grouped or staying open */
    struct counting_tree tree;
    struct cost_model model;
    uint64_t saves;
    size_t checkpoints;      /* of pages, that are held */
    bool is_dense;           /* the last sample found most pages in use written */
    double idle_nanoseconds; /* spent on comparing pages that wait to be sealed */
    double stray_balance;    /* these two are for strays.c */
    bool is_all_open;
    double surcharge;  /* of the next checkpoint, so far */
    size_t faults;     /* since the newest checkpoint */
    size_t last_first; /* the range that the last of them opened */
    size_t last_end;
    bool drops_spare_images;
    atomic_bool locked; /* against a fault on another thread */
};

static inline char *page_address(const struct page_table *table, size_t page)
{
    return table->base + page * table->page_bytes;
}

static inline size_t page_holding(const struct page_table *table, const void *address)
{
    return (size_t)((const char *)address - table->base) >> __builtin_ctzll(table->page_bytes);
}

struct page_table *page_table_create(char *base, bool drops_spare_images);
void page_table_destroy(struct page_table *table);

void page_table_lock(struct page_table *table);
void page_table_unlock(struct page_table *table);

/* The new pages are writable. Changes nothing when out of memory. */
bool page_table_grow(struct page_table *table, size_t count);

/* Opens and forgets the pages from count on. */
void page_table_shrink(struct page_table *table, size_t count);

/* Makes at least these pages writable; more when mappings are short. */
void page_table_open(struct page_table *table, size_t first, size_t end);

/* Protects the writable pages in the range, each equal to its image or without one, by one call.
 * They may stay writable. */
void page_table_seal(struct page_table *table, size_t first, size_t end);

/* NULL, or the first rule that the table breaks. Not in the middle of a restore. */
const char *page_table_flaw(const struct page_table *table);

/* Frees the image of a page that can stand for itself, if the table is set to. */
void page_table_drop_spare_image(struct page_table *table, size_t page);
