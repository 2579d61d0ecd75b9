/* The balancer's plans. */
#include "sim/engine/warp/balance.h"
#include "sim/engine/warp/owners.h"
#include "tests/support/dice.h"

#include <criterion/criterion.h>
#include <string.h>

enum { MOST_WORKERS = 128 };

static struct transfer transfers[MOST_WORKERS];

Test(balance, leaves_noise_alone)
{
    cr_assert_eq(balance_plan((double[]){102, 98, 101, 99}, 4, transfers), 0);
    cr_assert_eq(balance_plan((double[]){0, 0}, 2, transfers), 0);
}

Test(balance, gives_half_to_an_idle_worker)
{
    cr_assert_eq(balance_plan((double[]){0, 80}, 2, transfers), 1);
    cr_assert(transfers->from == 1 && transfers->to == 0 && transfers->load == 40);
}

static void check_plan(double *loads, uint32_t workers)
{
    double planned[MOST_WORKERS];
    bool gives[MOST_WORKERS] = {0};
    double mean = 0;
    for (uint32_t worker = 0; worker < workers; worker++)
        mean += (planned[worker] = loads[worker]) / workers;
    size_t count = balance_plan(planned, workers, transfers);
    cr_assert_lt(count, workers);
    for (size_t index = 0; index < count; index++) {
        loads[transfers[index].from] -= transfers[index].load;
        loads[transfers[index].to] += transfers[index].load;
        gives[transfers[index].from] = true;
    }
    for (size_t index = 0; index < count; index++)
        cr_assert_not(gives[transfers[index].to]);
    for (uint32_t worker = 0; worker < workers; worker++)
        cr_assert_lt(loads[worker], 1.25 * mean);
}

Test(balance, evens_any_loads_out_in_fewer_transfers_than_workers)
{
    struct random_stream dice = random_stream_for(1, 0);
    for (unsigned round = 0; round < 500; round++) {
        double loads[MOST_WORKERS] = {0};
        uint32_t workers = 2 + (uint32_t)dice_below(&dice, MOST_WORKERS - 1);
        for (uint32_t worker = 0; worker < workers; worker++)
            loads[worker] = (double)dice_size(&dice, 12);
        check_plan(loads, workers);
    }
}

Test(balance, moves_only_objects_that_help)
{
    struct transfer transfer = {.load = 100};
    cr_assert_eq(balance_judge(&transfer, 0, 60), BALANCE_MOVE);
    cr_assert_eq(balance_judge(&transfer, 0, 0), BALANCE_SKIP);
    cr_assert_eq(balance_judge(&transfer, 60, 90), BALANCE_SKIP);
    cr_assert_eq(balance_judge(&transfer, 95, 1), BALANCE_DONE);
}

Test(balance, deals_each_object_to_one_worker)
{
    enum { OBJECTS = 103, WORKERS = 7 };
    owners_init(OBJECTS);
    uint32_t next = 0;
    for (uint32_t worker = 0; worker < WORKERS; worker++) {
        struct holding holding = owners_deal(worker, WORKERS, OBJECTS);
        cr_assert(holding.first == next && holding.count >= 14 && holding.count <= 15);
        for (; next < holding.end; next++)
            cr_assert_eq(owners[next], worker);
    }
    cr_assert_eq(next, OBJECTS);
    owners_release(OBJECTS);
}

Test(balance, each_worker_gets_low_and_high_numbers_of_very_many)
{
    enum { OBJECTS = 1000000 };
    owners_init(OBJECTS);
    struct holding even = owners_deal(0, 2, OBJECTS);
    struct holding odd = owners_deal(1, 2, OBJECTS);
    cr_assert_eq(even.count + odd.count, OBJECTS);
    cr_assert(odd.first < OBJECTS / 10 && even.end > OBJECTS / 10 * 9);
    owners_release(OBJECTS);
}
