/* Who neighbours whom. A grid is filled row by row, in the narrowest square that holds all objects;
 * in the hexagonal one, odd rows lie half a cell to the east. */
#include "include/pagewarp/use/ROOT-Sim.h"
#include "sim/engine/execution.h"
#include "sim/interfaces/toolkit/uniform.h"

#include <math.h>

enum { HEXAGON_SIDES = 6, SQUARE_SIDES = 4, NOWHERE = -1 };

struct step {
    int east;
    int south;
};

/* Counter-clockwise from the north-west, for even rows and for odd ones. */
static const struct step hexagon_steps[2][HEXAGON_SIDES] = {
    {{-1, -1}, {-1, 0}, {-1, 1}, {0, 1}, {1, 0}, {0, -1}},
    {{0, -1}, {-1, 0}, {0, 1}, {1, 1}, {1, 0}, {1, -1}}};

/* Counter-clockwise from the north. */
static const struct step square_steps[SQUARE_SIDES] = {{0, -1}, {-1, 0}, {0, 1}, {1, 0}};

static int grid_neighbour(int topology, int me, int objects, unsigned direction)
{
    int width = (int)ceil(sqrt(objects));
    int row = me / width;
    struct step step =
        topology == TOPOLOGY_HEXAGON ? hexagon_steps[row % 2][direction] : square_steps[direction];
    int column = me % width + step.east;
    int cell = (row + step.south) * width + column;
    return column >= 0 && column < width && cell >= 0 && cell < objects ? cell : NOWHERE;
}

static int neighbour(int topology, unsigned direction)
{
    int me = (int)execution.object;
    int objects = (int)execution_object_count();
    if (objects == 1)
        return me;
    switch (topology) {
    case TOPOLOGY_MESH:
        return (int)direction;
    case TOPOLOGY_STAR:
        return me == 0 ? (int)direction : 0;
    case TOPOLOGY_RING:
    case TOPOLOGY_BIDRING:
        return (direction == 0 ? me + 1 : me + objects - 1) % objects;
    default:
        return grid_neighbour(topology, me, objects, direction);
    }
}

static unsigned count_directions(const char *function, int topology)
{
    switch (topology) {
    case TOPOLOGY_HEXAGON:
        return HEXAGON_SIDES;
    case TOPOLOGY_SQUARE:
        return SQUARE_SIDES;
    case TOPOLOGY_MESH:
    case TOPOLOGY_STAR:
        return execution.vars != NULL ? execution_object_count() : pdes_config.nprocesses;
    case TOPOLOGY_RING:
        return 1;
    case TOPOLOGY_BIDRING:
        return 2;
    default:
        execution_fail("%s was given the topology %d; it takes a TOPOLOGY_ constant", function,
                       topology);
    }
}

unsigned int GetDirectionCount(int topology)
{
    return count_directions(__func__, topology);
}

unsigned int GetNeighbourFromDirection(int topology, int direction)
{
    execution_vars(__func__);
    unsigned directions = count_directions(__func__, topology);
    if (direction < 0)
        execution_fail("%s was given the negative direction %d", __func__, direction);
    int found = NOWHERE;
    for (unsigned turn = (unsigned)direction; found == NOWHERE; turn++)
        found = neighbour(topology, turn % directions);
    return (unsigned)found;
}

unsigned int FindReceiver(int topology)
{
    struct random_stream *stream = &execution_vars(__func__)->random;
    unsigned directions = count_directions(__func__, topology);
    int found = NOWHERE;
    while (found == NOWHERE)
        found = neighbour(topology, (unsigned)uniform_below(stream, directions));
    return (unsigned)found;
}
