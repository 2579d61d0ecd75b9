/* A C++ model whose functions have their mangled names. */
#include <ROOT-Sim.h>

#include <vector>

static size_t enough = 1;

argp_option model_options[] = {{"enough", 1000, "N", 0, "Events until OnGVT agrees", 0}, {}};

error_t model_parse_opt(int key, char *text, argp_state *)
{
    if (key != 1000)
        return ARGP_ERR_UNKNOWN;
    enough = parseInt(text);
    return 0;
}

void ProcessEvent(unsigned me, simtime_t now, int type, void *, unsigned, std::vector<double> *seen)
{
    if (type == INIT) {
        SetState(new std::vector<double>);
    } else {
        seen->push_back(now);
        printf("%u %zu %.9f\n", me, seen->size(), (*seen)[seen->size() / 2]);
    }
    unsigned receiver = FindReceiver(TOPOLOGY_BIDRING);
    ScheduleNewEvent(receiver, now + Expent(1), 1, nullptr, 0);
}

bool OnGVT(unsigned, const std::vector<double> *seen)
{
    return seen->size() >= enough;
}
