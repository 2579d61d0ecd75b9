// Processes of both kinds that wait while an exception of theirs unwinds, and while it is caught.
#include <pagewarp-process.h>

#include <cstdio>
#include <exception>

enum { PROCESSES = 4, ROUNDS = 40, TICKET = 1 };

struct score {
    unsigned own = 0;
    unsigned others = 0;
    unsigned ended = 0;
};

// The ticket goes elsewhere, and so brings rollbacks.
static void wait_a_while()
{
    ScheduleNewEvent(unsigned(Random() * n_prc_tot), pagewarp_process_now() + Random(), TICKET,
                     nullptr, 0);
    pagewarp_process_hold(Expent(1));
}

struct lingerer {
    int &in_flight;
    ~lingerer()
    {
        wait_a_while();
        in_flight = std::uncaught_exceptions();
    }
};

static bool gets_back(pagewarp_process thrown)
{
    int in_flight = 0;
    try {
        try {
            lingerer slow{in_flight};
            throw thrown;
        } catch (...) {
            wait_a_while();
            throw;
        }
    } catch (pagewarp_process caught) {
        return caught == thrown && in_flight == 1;
    }
}

static void thrower(void *)
{
    auto *own = static_cast<score *>(pagewarp_process_state());
    for (unsigned round = 0; round < ROUNDS; round++)
        (gets_back(pagewarp_process_self()) ? own->own : own->others)++;
    if (++own->ended == PROCESSES)
        printf("%u: %u own exceptions, %u of others\n", current_lp, own->own, own->others);
}

extern "C" void ProcessEvent(unsigned, simtime_t, int type, void *, unsigned, void *)
{
    if (type != INIT)
        return;
    SetState(new score);
    for (unsigned count = 0; count < PROCESSES; count++)
        (count % 2 ? pagewarp_process_start : pagewarp_process_start_mobile)(thrower, nullptr, 0);
}
