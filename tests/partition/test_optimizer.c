/* The optimizer against brute force. The costs here are worked out from the raw history of writes,
 * so the counting tree is checked too. */
#include "base/compiler.h"
#include "partition/optimizer.h"
#include "tests/support/dice.h"

#include <criterion/criterion.h>
#include <math.h>

enum { MOST_PAGES = 16, INTERVALS = 40, PARTITIONS_OF_16 = 677 };

struct problem {
    size_t pages;
    uint32_t written[INTERVALS]; /* a bit for each page */
    struct cost_model model;
    struct counting_tree tree;
};

struct totals {
    size_t count;
    double costs[PARTITIONS_OF_16];
};

static double share_written(const struct problem *problem, size_t first, size_t pages)
{
    unsigned hits = 0;
    for (size_t interval = 0; interval < INTERVALS; interval++)
        hits += (problem->written[interval] >> first & ((1U << pages) - 1)) != 0;
    return (double)hits / INTERVALS;
}

static double group_cost(const struct problem *problem, size_t first, size_t pages, bool open)
{
    const struct cost_model *model = &problem->model;
    if (!open)
        return share_written(problem, first, pages) *
               (model->guard_group + (double)pages * model->guard_page);
    double cost = 0;
    for (size_t page = first; page < first + pages; page++) {
        double share = share_written(problem, page, 1);
        cost += share * model->copy_page + (1 - share) * model->compare_page;
    }
    return cost;
}

/* The cost of every buddy partition of the node, one by one. */
static void enumerate(const struct problem *problem, size_t first, size_t span, struct totals *all)
{
    *all = (struct totals){.count = 1};
    if (first >= problem->pages)
        return;
    size_t pages = MIN_OF(span, problem->pages - first);
    all->costs[0] = group_cost(problem, first, pages, false);
    if (problem->model.may_leave_open)
        all->costs[0] = fmin(all->costs[0], group_cost(problem, first, pages, true));
    if (span == 1)
        return;
    struct totals left;
    struct totals right;
    enumerate(problem, first, span / 2, &left);
    enumerate(problem, first + span / 2, span / 2, &right);
    for (size_t pair = 0; pair < left.count * right.count; pair++)
        all->costs[all->count++] = left.costs[pair / right.count] + right.costs[pair % right.count];
}

static void record(struct problem *problem)
{
    cr_assert(counting_tree_cover(&problem->tree, problem->pages));
    for (size_t interval = 0; interval < INTERVALS; interval++) {
        counting_tree_begin_interval(&problem->tree);
        for (size_t page = 0; page < problem->pages; page++)
            if (problem->written[interval] >> page & 1)
                counting_tree_count_write(&problem->tree, page);
    }
}

static struct problem random_problem(uint64_t seed)
{
    struct random_stream dice = random_stream_for(seed, 0);
    struct problem problem = {.pages = seed % 3 ? MOST_PAGES : 1 + dice_below(&dice, MOST_PAGES)};
    problem.model.guard_group = (double)dice_size(&dice, 14);
    problem.model.guard_page = (double)dice_size(&dice, 10);
    problem.model.copy_page = (double)dice_size(&dice, 10);
    problem.model.compare_page = (double)dice_size(&dice, 10);
    problem.model.may_leave_open = seed % 2 == 0;
    for (size_t zones = dice_below(&dice, 6); zones > 0; zones--) {
        uint32_t zone = ((1U << dice_size(&dice, 3)) - 1) << dice_below(&dice, problem.pages);
        double heat = random_uniform(&dice);
        for (size_t interval = 0; interval < INTERVALS; interval++)
            if (random_uniform(&dice) < heat)
                problem.written[interval] |= zone & ((1U << problem.pages) - 1);
    }
    record(&problem);
    return problem;
}

struct answer {
    const struct problem *problem;
    double cost;
    size_t end;
    size_t groups;
};

static void add_group(const struct page_group *group, void *argument)
{
    struct answer *answer = argument;
    cr_assert_geq(group->first_page, answer->end);
    cr_assert_eq(group->first_page % ((size_t)1 << group->order), 0);
    cr_assert(!group->open || answer->problem->model.may_leave_open);
    answer->cost += group_cost(answer->problem, group->first_page, group->pages, group->open);
    answer->end = group->first_page + group->pages;
    answer->groups++;
}

Test(optimizer, matches_brute_force_over_every_buddy_partition)
{
    for (uint64_t seed = 0; seed < 3000; seed++) {
        struct problem problem = random_problem(seed);
        struct totals all;
        enumerate(&problem, 0, MOST_PAGES, &all);
        cr_assert(problem.pages < MOST_PAGES || all.count == PARTITIONS_OF_16);
        double best = INFINITY;
        for (size_t index = 0; index < all.count; index++)
            best = fmin(best, all.costs[index]);

        struct answer answer = {.problem = &problem};
        double claimed =
            optimizer_run(&problem.tree, problem.pages, &problem.model, add_group, &answer);
        cr_assert_float_eq(claimed, best, 1e-6, "seed %lu: %f, not %f", seed, claimed, best);
        cr_assert_float_eq(answer.cost, best, 1e-6, "seed %lu: the groups cost more", seed);
        cr_assert_leq(answer.end, problem.pages);
        counting_tree_release(&problem.tree);
    }
}

static void keep_largest(const struct page_group *group, void *largest)
{
    *(size_t *)largest = MAX_OF(*(size_t *)largest, group->pages);
}

static size_t largest_group_after(struct counting_tree *tree, size_t hot_pages)
{
    for (int interval = 0; interval < 4 * COUNTING_TREE_WINDOW; interval++) {
        counting_tree_begin_interval(tree);
        for (size_t page = 0; page < hot_pages; page++)
            counting_tree_count_write(tree, page);
    }
    size_t largest = 0;
    optimizer_run(tree, 64, &(struct cost_model){.guard_group = 10, .guard_page = 1}, keep_largest,
                  &largest);
    return largest;
}

Test(optimizer, an_object_without_pages_ages_too)
{
    struct counting_tree tree = {0};
    for (unsigned interval = 0; interval <= 2 * COUNTING_TREE_WINDOW; interval++)
        counting_tree_begin_interval(&tree);
    cr_assert(tree.intervals <= (COUNTING_TREE_WINDOW + 1) * COUNTING_TREE_UNIT);
}

Test(optimizer, groups_split_and_merge_as_the_pattern_changes)
{
    struct counting_tree tree = {0};
    cr_assert(counting_tree_cover(&tree, 64));
    cr_assert_eq(largest_group_after(&tree, 32), 32);
    cr_assert_lt(largest_group_after(&tree, 1), 32);
    cr_assert_eq(largest_group_after(&tree, 64), 64);
    counting_tree_release(&tree);
}

Test(counting_tree, growing_keeps_the_counts)
{
    struct counting_tree tree = {0};
    cr_assert(counting_tree_cover(&tree, 4));
    counting_tree_begin_interval(&tree);
    counting_tree_count_write(&tree, 1);
    counting_tree_count_write(&tree, 3);
    counting_tree_begin_interval(&tree);
    cr_assert(counting_tree_cover(&tree, 100));
    cr_assert_eq(counting_tree_share(&tree, 3, 0), 0.5);
    cr_assert_eq(counting_tree_share(&tree, 0, 7), 0.5);
    cr_assert_eq(counting_tree_share(&tree, 64, 6), 0);
    counting_tree_release(&tree);
}
