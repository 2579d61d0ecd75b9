// Processes on the smallest stacks that, in mid-run, do what makes every other object rewind.
#include <pagewarp-process.h>

#include <cstdio>
#include <stdexcept>
#include <vector>

template <int Which> static double price(int index)
{
    static const std::vector<double> table(8, 1.5 + Which);
    return table[index % 8];
}

static double refund(int step)
{
    try {
        throw std::runtime_error("no");
    } catch (const std::exception &) {
        return step;
    }
}

static void customer(void *moves)
{
    double paid = 0;
    for (int step = 0; step < 300; step++) {
        if (moves != nullptr)
            pagewarp_process_move(unsigned(Random() * n_prc_tot), Expent(1));
        else
            pagewarp_process_hold(Expent(1));
        if (step >= 50)
            paid += moves != nullptr ? price<0>(step) : step >= 100 ? price<1>(step) : 0;
        if (step % 100 == 99)
            paid -= refund(step);
    }
    printf("%u paid %g at %.3f\n", current_lp, paid, pagewarp_process_now());
}

extern "C" void ProcessEvent(unsigned, simtime_t, int type, void *, unsigned, void *)
{
    static char yes;
    if (type != INIT)
        return;
    pagewarp_process_start(customer, nullptr, PAGEWARP_PROCESS_STACK_MIN);
    for (int count = 0; count < 3; count++)
        pagewarp_process_start_mobile(customer, &yes, PAGEWARP_PROCESS_STACK_MIN);
}
