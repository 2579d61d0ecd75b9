/* The binary counting tree. It has a leaf for each page; a node counts the recent checkpoint
 * intervals in which any page beneath it was written, once for each interval. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    COUNTING_TREE_UNIT = 16,  /* what one interval adds, so that halving keeps fractions */
    COUNTING_TREE_WINDOW = 64 /* counts are halved when they span this many intervals */
};

struct tree_node {
    uint16_t count;
    uint8_t choice; /* the optimizer's scratch space */
};

/* All zeroes is an empty tree. Nodes lie in in-order, so that growing only appends. */
struct counting_tree {
    struct tree_node *nodes;
    unsigned height; /* the root spans 2^height pages */
    uint16_t intervals;
    size_t page_writes;  /* the sum of the leaves' counts */
    size_t last_written; /* in this interval */
    bool any_written;
};

/* The node that spans 2^order pages from first_page. */
static inline struct tree_node *counting_tree_node(const struct counting_tree *tree,
                                                   size_t first_page, unsigned order)
{
    return &tree->nodes[2 * first_page + ((size_t)1 << order) - 1];
}

/* The share of recent intervals that wrote beneath the node. */
static inline double counting_tree_share(const struct counting_tree *tree, size_t first_page,
                                         unsigned order)
{
    uint16_t count = counting_tree_node(tree, first_page, order)->count;
    return count == 0 ? 0 : (double)count / tree->intervals;
}

/* The mean of the leaves' shares, over this many pages. */
static inline double counting_tree_mean_share(const struct counting_tree *tree, size_t pages)
{
    return tree->page_writes == 0 ? 0 : (double)tree->page_writes / tree->intervals / (double)pages;
}

/* Covers at least this many pages, keeping the counts. Changes nothing when out of memory. */
bool counting_tree_cover(struct counting_tree *tree, size_t pages);

void counting_tree_begin_interval(struct counting_tree *tree);

/* Within an interval, pages come in ascending order. */
void counting_tree_count_write(struct counting_tree *tree, size_t page);

void counting_tree_release(struct counting_tree *tree);
