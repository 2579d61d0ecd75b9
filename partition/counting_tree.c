/* Growing, counting and ageing. Only growing ever visits a node whose count is zero. */
#include "partition/counting_tree.h"

#include <stdlib.h>
#include <string.h>

bool counting_tree_cover(struct counting_tree *tree, size_t pages)
{
    unsigned height = tree->height;
    while ((size_t)1 << height < pages)
        height++;
    if (tree->nodes != NULL && height == tree->height)
        return true;

    struct counting_tree grown = *tree;
    grown.height = height;
    grown.nodes = calloc((size_t)2 << height, sizeof *grown.nodes);
    if (grown.nodes == NULL)
        return false;
    if (tree->nodes != NULL) {
        memcpy(grown.nodes, tree->nodes, ((size_t)2 << tree->height) * sizeof *grown.nodes);
        for (unsigned order = tree->height + 1; order <= height; order++)
            *counting_tree_node(&grown, 0, order) = *counting_tree_node(tree, 0, tree->height);
        free(tree->nodes);
    }
    *tree = grown;
    return true;
}

static void halve(struct counting_tree *tree, size_t first_page, unsigned order)
{
    struct tree_node *node = counting_tree_node(tree, first_page, order);
    if (node->count == 0)
        return;
    node->count /= 2;
    if (order > 0) {
        halve(tree, first_page, order - 1);
        halve(tree, first_page + ((size_t)1 << (order - 1)), order - 1);
    }
}

void counting_tree_begin_interval(struct counting_tree *tree)
{
    if (tree->intervals >= COUNTING_TREE_WINDOW * COUNTING_TREE_UNIT) {
        tree->intervals /= 2;
        tree->page_writes /= 2;
        if (tree->nodes != NULL)
            halve(tree, 0, tree->height);
    }
    tree->intervals += COUNTING_TREE_UNIT;
    tree->any_written = false;
}

void counting_tree_count_write(struct counting_tree *tree, size_t page)
{
    /* From the ancestor shared with the previous page upwards, this interval is already counted. */
    for (unsigned order = 0; order <= tree->height; order++) {
        if (tree->any_written && page >> order == tree->last_written >> order)
            break;
        counting_tree_node(tree, page >> order << order, order)->count += COUNTING_TREE_UNIT;
    }
    tree->page_writes += COUNTING_TREE_UNIT;
    tree->last_written = page;
    tree->any_written = true;
}

void counting_tree_release(struct counting_tree *tree)
{
    free(tree->nodes);
    *tree = (struct counting_tree){0};
}
