/* A model that announces its stores through pagewarp::State alone, with every operator. */
#include <ROOT-Sim.h>
#include <pagewarp-state.hpp>

using pagewarp::State;

namespace
{

struct Node {
    State<int> value;
    State<Node *> next;
};

/* A chunk for each member, so that the store to one cannot cover for another. */
struct Cell {
    alignas(64) State<unsigned> bits{1};
    alignas(64) State<double> level{1.0};
    alignas(64) State<Node *> stack;
    alignas(64) State<State<int> *> cursor{slots};
    alignas(64) State<unsigned> events;
    alignas(64) State<int> slots[4];
};

void push_or_pop(Cell &cell, int value)
{
    Node *top = cell.stack;
    if (top == nullptr || value % 2 == 0) {
        cell.stack = new Node{value, top};
        return;
    }
    cell.bits += cell.stack->value;
    cell.stack = top->next;
    delete top;
}

void change(Cell &cell, unsigned operand)
{
    /* clang-format off */
    switch (RandomRange(0, 17)) {
    case 0: cell.bits += operand; break;
    case 1: cell.bits -= operand; break;
    case 2: cell.bits *= operand | 1; break;
    case 3: cell.bits /= 2; break;
    case 4: cell.bits %= 1000003U; break;
    case 5: cell.bits &= ~operand; break;
    case 6: cell.bits |= operand; break;
    case 7: cell.bits ^= operand; break;
    case 8: cell.bits <<= 1; break;
    case 9: cell.bits >>= 1; break;
    case 10: cell.level += cell.bits % 7; break;
    case 11: ++cell.level; break;
    case 12: --cell.level; break;
    case 13: cell.slots[0] = static_cast<int>(cell.bits--); break;
    case 14: cell.level.save() += operand; break;
    case 15:
        *cell.cursor = static_cast<int>(operand);
        if (++cell.cursor == cell.slots + 4)
            cell.cursor -= 4;
        break;
    default: push_or_pop(cell, static_cast<int>(operand));
    }
    /* clang-format on */
}

} // namespace

extern "C" void ProcessEvent(unsigned me, simtime_t now, int type, void *, unsigned, Cell *cell)
{
    if (type == INIT) {
        SetState(new Cell);
    } else {
        change(*cell, RandomRange(0, 1000));
        if (cell->events++ % 10 == 0)
            printf("%u %u %g %d\n", me, cell->bits.value(), cell->level.value(),
                   cell->cursor[0] ^ cell->slots[0]);
    }
    ScheduleNewEvent(RandomRange(0, static_cast<int>(n_prc_tot) - 1), now + Expent(1), 1, nullptr,
                     0);
}
