/* A model whose state libstdc++ writes from its own code, which has no hooks. */
#include <ROOT-Sim.h>

#include <list>
#include <map>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <vector>

namespace
{

struct State {
    std::map<int, int> tree;
    std::unordered_map<int, double> table;
    std::list<int> queue;
    std::vector<int> numbers;
    std::shared_ptr<int> shared = std::make_shared<int>(0);
    std::string text;
    unsigned events = 0;
};

/* One container an event, so that saving the whole object for one cannot cover for another. */
void change(State &state, int key)
{
    switch (RandomRange(0, 6)) {
    case 0:
        if (state.tree.erase(key) == 0)
            state.tree[key] = key + 1;
        break;
    case 1:
        state.table[key] += Random();
        break;
    case 2:
        state.queue.push_back(key);
        if (state.queue.size() > 5)
            state.queue.pop_front();
        break;
    case 3:
        state.numbers.insert(state.numbers.begin(), key);
        break;
    case 4:
        state.shared = std::make_shared<int>(*state.shared + key);
        break;
    case 5:
        state.text.append(std::to_string(key));
        break;
    default:
        try {
            std::ostringstream stream;
            stream << "a message too long to lie in the string itself, about " << key;
            throw std::runtime_error(stream.str());
        } catch (const std::exception &error) {
            state.text.insert(0, 1, std::string(error.what()).back());
        }
    }
}

void print(unsigned me, const State &state)
{
    uint64_t digest = *state.shared;
    for (const auto &entry : state.tree)
        digest = digest * 31 + entry.second;
    for (const auto &entry : state.table)
        digest = digest * 31 + static_cast<uint64_t>(entry.second * 1000);
    for (int value : state.queue)
        digest = digest * 31 + value;
    for (int value : state.numbers)
        digest = digest * 31 + value;
    printf("%u %lu %s\n", me, digest, state.text.c_str());
}

} // namespace

extern "C" void ProcessEvent(unsigned me, simtime_t now, int type, void *, unsigned, State *state)
{
    if (type == INIT) {
        SetState(new State);
    } else {
        change(*state, RandomRange(0, 40));
        if (++state->events % 100 == 0)
            print(me, *state);
    }
    ScheduleNewEvent(RandomRange(0, static_cast<int>(n_prc_tot) - 1), now + Expent(1), 1, nullptr,
                     0);
}
