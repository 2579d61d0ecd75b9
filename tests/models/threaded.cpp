// A model whose events have threads work on their state.
#include "cases.h"

#include <condition_variable>
#include <functional>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

namespace
{

constexpr int CELLS = 4096;
constexpr int THREADS = 3;

// So that the run has speculated before.
bool is_due(const visit *visit)
{
    return visit->hops > 25 && pick(8) == 0;
}

uint64_t *cells_of(visit *visit)
{
    if (visit->kept[0] == nullptr)
        visit->kept[0] = new uint64_t[CELLS]();
    return static_cast<uint64_t *>(visit->kept[0]);
}

uint64_t stir_with_openmp(uint64_t *cells, uint64_t seed)
{
    uint64_t sum = 0;
#pragma omp parallel for num_threads(THREADS) reduction(+ : sum)
    for (int index = 0; index < CELLS; index++)
        sum += cells[index] = cells[index] * 31 + seed + index;
    return sum;
}

void use_openmp(visit *visit)
{
    mix(visit, stir_with_openmp(cells_of(visit), visit->digest));
}

void use_openmp_at_times(visit *visit)
{
    if (is_due(visit))
        use_openmp(visit);
}

// The threads free the state's memory while the event allocates more.
void hand_over_memory(visit *visit)
{
    using chunks = std::vector<std::vector<uint64_t>>;
    std::vector<std::future<uint64_t>> sums;
    sums.reserve(THREADS);
    for (int thread = 0; thread < THREADS; thread++)
        sums.push_back(std::async(
            std::launch::async,
            [](chunks taken) {
                uint64_t sum = 0;
                for (; !taken.empty(); taken.pop_back())
                    sum = sum * 3 + taken.back().back();
                return sum;
            },
            chunks(2000, std::vector<uint64_t>(4, visit->digest + thread))));
    for (auto &sum : sums)
        mix(visit, sum.get());
}

void hand_over_memory_at_times(visit *visit)
{
    if (is_due(visit))
        hand_over_memory(visit);
}

class Pool
{
  public:
    Pool()
    {
        std::thread([this] { serve(); }).detach();
    }

    void run(std::function<void()> work)
    {
        std::unique_lock<std::mutex> lock(mutex);
        task = std::move(work);
        changed.notify_all();
        changed.wait(lock, [this] { return !task; });
    }

  private:
    [[noreturn]] void serve()
    {
        for (std::unique_lock<std::mutex> lock(mutex);; changed.notify_all()) {
            changed.wait(lock, [this] { return bool(task); });
            task();
            task = nullptr;
        }
    }

    std::mutex mutex;
    std::condition_variable changed;
    std::function<void()> task;
};

Pool *pool;

void use_pool_at_times(visit *visit)
{
    uint64_t *cell = &cells_of(visit)[pick(CELLS)];
    if (is_due(visit))
        pool->run([=] { *cell += visit->digest; });
    mix(visit, ++*cell);
}

void start_pool(visit *visit)
{
    if (visit->me == 0)
        pool = new Pool;
}

void work_alone(visit *visit)
{
    mix(visit, ++cells_of(visit)[pick(CELLS)]);
}

__attribute__((constructor)) void start_before_main()
{
    static uint64_t cells[CELLS];
    if (getenv("BEFORE_MAIN") != nullptr) {
        pool = new Pool;
        cells[0] = stir_with_openmp(cells, 1);
    }
}

} // namespace

const test_case test_cases[] = {
    {"openmp", use_openmp_at_times, nullptr, nullptr},
    {"openmp_from_init", use_openmp_at_times, use_openmp, nullptr},
    {"tasks", hand_over_memory_at_times, nullptr, nullptr},
    {"tasks_only_in_init", work_alone, hand_over_memory, nullptr},
    {"pool", use_pool_at_times, nullptr, nullptr},
    {"pool_from_init", use_pool_at_times, start_pool, nullptr},
    {"alone", work_alone, nullptr, nullptr},
    {},
};
