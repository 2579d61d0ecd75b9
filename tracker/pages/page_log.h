/* The log of page images. The table holds each page's latest image; a checkpoint holds the images
 * that it displaced. Dropping the newest checkpoint puts them back, and forgetting frees them, so
 * old increments fold into the base at no cost and a restore never searches. */
#pragma once

#include "tracker/object.h"
#include "tracker/pages/page_ranges.h"
#include "tracker/pages/page_table.h"

struct displaced_image {
    void *image;
    uint32_t page;
    bool was_sealed; /* copied only because the checkpoint is full */
};

struct page_checkpoint {
    pagewarp_checkpoint common;
    uint32_t count;
    uint32_t capacity;
    size_t range_count;
    struct displaced_image displaced[]; /* and after these, the ranges of pages in use */
};

/* NULL when out of memory. */
struct page_checkpoint *page_log_begin(struct page_table *table, const struct page_ranges *used,
                                       size_t most_pages);

/* Takes a new image of the page. False when out of memory. */
bool page_log_add(struct page_table *table, struct page_checkpoint *checkpoint, size_t page);

/* Puts the displaced images back and frees the checkpoint. */
void page_log_retract(struct page_table *table, struct page_checkpoint *checkpoint);

/* Frees the displaced images, once no older checkpoint is wanted. */
void page_log_fold(struct page_table *table, struct page_checkpoint *checkpoint);

void page_log_release(struct page_table *table, struct page_checkpoint *checkpoint);

/* Makes every page that was in use at the newest checkpoint equal to its image. The pages written
 * stay writable, as they are about to be written again. */
void page_log_write_back(struct page_table *table, const struct page_checkpoint *newest);

/* Before a plain copy is written back. The images stay, for older checkpoints. */
void page_log_open_all(struct page_table *table);
