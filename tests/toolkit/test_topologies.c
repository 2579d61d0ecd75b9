/* Who neighbours whom. */
#include "include/pagewarp/use/ROOT-Sim.h"
#include "tests/toolkit/probe.h"

#include <math.h>

enum { DRAWS = 3000, MOST_OBJECTS = 16 };

/* For each object, a bit for each neighbour. Asserts that they are drawn equally often. */
static void find_neighbours(int topology, int objects, unsigned neighbours[MOST_OBJECTS])
{
    double *drawn = probe_results(
        run_sequential(PROBE "-p %d all count=%d call=FindReceiver a=%d", objects, DRAWS, topology),
        objects * DRAWS);
    for (int me = 0; me < objects; me++) {
        double times[MOST_OBJECTS] = {0};
        neighbours[me] = 0;
        for (int draw = 0; draw < DRAWS; draw++) {
            int other = (int)drawn[me * DRAWS + draw];
            cr_assert(other < objects);
            times[other]++;
            neighbours[me] |= 1U << other;
        }
        double fair = (double)DRAWS / __builtin_popcount(neighbours[me]);
        for (int other = 0; other < objects; other++)
            cr_assert(times[other] == 0 || fabs(times[other] - fair) < 5 * sqrt(fair));
    }
    free(drawn);
}

static void expect_directions(int topology, int objects, int me, const int *expected, int count)
{
    double *found =
        probe_results(run_sequential(PROBE "-p %d all count=%d call=GetNeighbourFromDirection a=%d",
                                     objects, count, topology),
                      objects * count);
    for (int direction = 0; direction < count; direction++)
        cr_assert_eq(found[me * count + direction], expected[direction], "object %d, direction %d",
                     me, direction);
    free(found);
    found = probe_results(
        run_sequential(PROBE "-p %d count=1 call=GetDirectionCount a=%d", objects, topology), 1);
    cr_assert_eq(*found, count);
    free(found);
}

Test(topologies, grids_of_any_size_are_mutual_and_connected)
{
    for (int topology = TOPOLOGY_HEXAGON; topology <= TOPOLOGY_SQUARE; topology++)
        for (int objects = 2; objects <= 10; objects++) {
            unsigned neighbours[MOST_OBJECTS];
            find_neighbours(topology, objects, neighbours);
            unsigned reached = 1;
            for (int me = 0; me < objects; me++) {
                cr_assert((reached >> me & 1) && !(neighbours[me] >> me & 1));
                reached |= neighbours[me];
                for (int other = 0; other < objects; other++)
                    cr_assert_eq(neighbours[me] >> other & 1, neighbours[other] >> me & 1);
            }
        }
}

Test(topologies, directions_turn_counter_clockwise)
{
    expect_directions(TOPOLOGY_HEXAGON, 16, 5, (int[]){1, 4, 9, 10, 6, 2}, 6);
    expect_directions(TOPOLOGY_HEXAGON, 16, 10, (int[]){5, 9, 13, 14, 11, 6}, 6);
    expect_directions(TOPOLOGY_SQUARE, 9, 4, (int[]){1, 3, 7, 5}, 4);
    expect_directions(TOPOLOGY_SQUARE, 9, 0, (int[]){3, 3, 3, 1}, 4);
    expect_directions(TOPOLOGY_BIDRING, 5, 0, (int[]){1, 4}, 2);
}

Test(topologies, rings_stars_and_meshes)
{
    static const struct {
        int topology;
        unsigned neighbours[4];
    } cases[] = {{TOPOLOGY_RING, {0x2, 0x4, 0x8, 0x1}},
                 {TOPOLOGY_BIDRING, {0xA, 0x5, 0xA, 0x5}},
                 {TOPOLOGY_STAR, {0xF, 0x1, 0x1, 0x1}},
                 {TOPOLOGY_MESH, {0xF, 0xF, 0xF, 0xF}}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        unsigned neighbours[MOST_OBJECTS];
        find_neighbours(cases[i].topology, 4, neighbours);
        cr_assert_arr_eq(neighbours, cases[i].neighbours, sizeof cases[i].neighbours);
    }
}

Test(topologies, a_lone_object_is_its_own_neighbour)
{
    for (int topology = TOPOLOGY_HEXAGON; topology <= TOPOLOGY_BIDRING; topology++) {
        unsigned neighbours[MOST_OBJECTS];
        find_neighbours(topology, 1, neighbours);
        cr_assert_eq(neighbours[0], 1);
    }
}

Test(topologies, bad_arguments_are_refused)
{
    expect_refusal(run_sequential(PROBE "-p 4 count=1 call=FindReceiver a=7"),
                   "FindReceiver was given the topology 7");
    expect_refusal(run_sequential(PROBE "-p 4 count=1 call=GetNeighbourFromDirection a=%d b=-1",
                                  TOPOLOGY_SQUARE),
                   "negative direction");
}
