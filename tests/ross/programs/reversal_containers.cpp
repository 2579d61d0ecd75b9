/* A model that keeps its state in standard containers. Its reverse handler is right, unless a word
 * says otherwise. */
#include "tests/ross/programs/reversal.h"

#include <deque>
#include <list>
#include <map>
#include <new>
#include <unordered_map>
#include <vector>

namespace
{

struct Entry {
    char tag;
    long amount;
};

struct Shelves {
    std::vector<int> log;
    std::deque<int> waiting;
    std::list<Entry> recent;
    std::map<int, Entry> sorted;
    std::unordered_map<int, int> hashed;
};

struct Order {
    int key;
    int oldest;
    long saved, saved_recent;
};

enum { HAD_KEY = 1, KEYS = 24 };

void pass_on(lp *lp)
{
    uint64_t number = draw(&lp->streams[0]);
    static_cast<Order *>(send(lp, number % OBJECTS, 1 + static_cast<double>(number % 89) / 97))
        ->key = static_cast<int>(number / OBJECTS % KEYS);
}

void init(void *block, lp *lp)
{
    auto *shelves = new (block) Shelves;
    shelves->waiting.assign(3, 1);
    shelves->recent.assign(3, Entry{'r', 1});
    pass_on(lp);
}

void on_order(void *block, uint32_t *bits, void *message, lp *lp)
{
    auto *shelves = static_cast<Shelves *>(block);
    auto *order = static_cast<Order *>(message);
    shelves->log.push_back(order->key + 1);
    order->oldest = shelves->waiting.front();
    shelves->waiting.pop_front();
    shelves->waiting.push_back(order->key + 1);
    order->saved_recent = shelves->recent.front().amount;
    shelves->recent.pop_front();
    shelves->recent.push_back({'r', order->key});
    if (shelves->sorted.count(order->key) != 0) {
        *bits |= HAD_KEY;
        order->saved = shelves->sorted[order->key].amount;
        shelves->sorted.erase(order->key);
        shelves->hashed.erase(order->key);
    } else {
        shelves->sorted[order->key] = {'s', static_cast<long>(shelves->log.size())};
        shelves->hashed[order->key] = order->key;
    }
    pass_on(lp);
}

// NOLINTNEXTLINE(readability-non-const-parameter): a handler's signature
void on_reverse(void *block, uint32_t *bits, void *message, lp *lp)
{
    auto *shelves = static_cast<Shelves *>(block);
    const auto *order = static_cast<Order *>(message);
    undraw(&lp->streams[0]);
    if (*bits & HAD_KEY) {
        shelves->sorted[order->key] = {'s', does("value") ? -1 : order->saved};
        shelves->hashed[order->key] = order->key;
    } else {
        shelves->sorted.erase(order->key);
        shelves->hashed.erase(order->key);
    }
    shelves->recent.pop_back();
    shelves->recent.push_front({'r', order->saved_recent});
    shelves->waiting.pop_back();
    shelves->waiting.push_front(order->oldest);
    if (!does("size"))
        shelves->log.pop_back();
}

uint64_t digest(const void *block)
{
    const auto *shelves = static_cast<const Shelves *>(block);
    uint64_t sum = shelves->log.size() + shelves->hashed.size() + shelves->waiting.front();
    for (const auto &[key, entry] : shelves->sorted)
        sum = sum * 31 + key + entry.amount;
    return sum + shelves->recent.front().amount;
}

} // namespace

const model containers_model = {sizeof(Shelves), init, on_order, on_reverse, digest};
