/* C*(i) = min(guard(i), open(i), C*(left) + C*(right)) upwards, then the choices downwards. */
#include "partition/optimizer.h"

#include "base/compiler.h"

enum choice { CHOICE_SPLIT, CHOICE_GUARD, CHOICE_OPEN };

struct problem {
    struct counting_tree *tree;
    size_t pages;
    const struct cost_model *model;
    group_visitor *visit;
    void *argument;
};

static bool is_cold(const struct problem *problem, size_t first_page, unsigned order)
{
    return first_page >= problem->pages ||
           counting_tree_node(problem->tree, first_page, order)->count == 0;
}

static size_t pages_beneath(const struct problem *problem, size_t first_page, unsigned order)
{
    return MIN_OF((size_t)1 << order, problem->pages - first_page);
}

static double choose(const struct problem *problem, size_t first_page, unsigned order)
{
    if (is_cold(problem, first_page, order))
        return 0;
    struct tree_node *node = counting_tree_node(problem->tree, first_page, order);
    double share = counting_tree_share(problem->tree, first_page, order);
    double guard =
        cost_of_guarding(problem->model, share, pages_beneath(problem, first_page, order));

    if (order == 0) {
        double open = cost_of_open_page(problem->model, share);
        node->choice = problem->model->may_leave_open && open < guard ? CHOICE_OPEN : CHOICE_GUARD;
        return node->choice == CHOICE_OPEN ? open : guard;
    }
    double split = choose(problem, first_page, order - 1) +
                   choose(problem, first_page + ((size_t)1 << (order - 1)), order - 1);
    node->choice = guard < split ? CHOICE_GUARD : CHOICE_SPLIT;
    return MIN_OF(guard, split);
}

static void report(const struct problem *problem, size_t first_page, unsigned order)
{
    if (is_cold(problem, first_page, order))
        return;
    enum choice choice = counting_tree_node(problem->tree, first_page, order)->choice;
    if (order > 0 && choice == CHOICE_SPLIT) {
        report(problem, first_page, order - 1);
        report(problem, first_page + ((size_t)1 << (order - 1)), order - 1);
        return;
    }
    struct page_group group = {first_page, pages_beneath(problem, first_page, order), order,
                               choice == CHOICE_OPEN};
    problem->visit(&group, problem->argument);
}

double optimizer_run(struct counting_tree *tree, size_t pages, const struct cost_model *model,
                     group_visitor *visit, void *argument)
{
    struct problem problem = {tree, pages, model, visit, argument};
    double cost = choose(&problem, 0, tree->height);
    report(&problem, 0, tree->height);
    return cost;
}
