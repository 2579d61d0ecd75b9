/* Ordinary C++: containers, every form of new, exceptions, statics and streams. */
#include "cases.h"

#include <fstream>
#include <functional>
#include <iomanip>
#include <iostream>
#include <map>
#include <memory>
#include <mutex>
#include <sstream>
#include <unordered_map>
#include <vector>

namespace
{

template <typename State> State &state_of(visit *visit)
{
    if (visit->kept[0] == nullptr)
        visit->kept[0] = new State();
    return *static_cast<State *>(visit->kept[0]);
}

struct Containers {
    std::map<unsigned, std::string> names;
    std::unordered_map<unsigned, std::shared_ptr<std::vector<unsigned>>> lists;
    std::function<size_t()> last = [] { return 0; };
    std::ostringstream diary;
};

void containers(visit *visit)
{
    auto &state = state_of<Containers>(visit);
    mix_text(visit, (state.names[pick(10)] += std::to_string(visit->hops)).c_str());
    state.names.erase(pick(30));
    auto &list = state.lists[pick(10)];
    if (!list || pick(10) == 0)
        list = std::make_shared<std::vector<unsigned>>();
    list->resize(list->size() + pick(3000), visit->hops);
    mix(visit, state.last() + list.use_count());
    state.last = [list] { return list->size(); };
    state.diary << std::setw(7) << (pick(2) ? std::hex : std::dec) << visit->hops;
    mix_text(visit, state.diary.str().c_str());
}

struct alignas(512) Aligned {
    unsigned count = 0;
};

struct Forms {
    std::unique_ptr<Aligned> one;
    std::unique_ptr<Aligned[]> many;
    std::unique_ptr<unsigned[]> plain;
};

void forms_of_new(visit *visit)
{
    auto &state = state_of<Forms>(visit);
    if (!state.one || pick(5) == 0) {
        bool throws = pick(2) != 0;
        state.one.reset(throws ? new Aligned : new (std::nothrow) Aligned);
        state.many.reset(throws ? new Aligned[3] : new (std::nothrow) Aligned[3]);
        state.plain.reset(throws ? new unsigned[9]() : new (std::nothrow) unsigned[9]());
    }
    mix(visit, ++state.one->count + ++state.many[2].count + ++state.plain[8]);
    mix(visit, reinterpret_cast<uintptr_t>(&state.many[0]) % alignof(Aligned));

    size_t too_much = (size_t{1} << 60) + visit->hops;
    visit->kept[1] = operator new(too_much, std::nothrow);
    mix(visit, visit->kept[1] == nullptr);
    if (pick(50) == 0)
        std::set_new_handler([] { puts("handler"), std::set_new_handler(nullptr); });
    try {
        visit->kept[1] = operator new(too_much);
    } catch (const std::bad_alloc &) {
        mix(visit, 1);
    }
}

struct Unwinding {
    ~Unwinding()
    {
        if (pick(20) == 0)
            fclose(fopen("/dev/null", "r"));
    }
};

void exceptions(visit *visit)
{
    auto &kept = state_of<std::exception_ptr>(visit);
    mix(visit, std::uncaught_exceptions() + (std::current_exception() != nullptr));
    try {
        Unwinding unwinding;
        if (kept && pick(2) != 0)
            std::rethrow_exception(kept);
        throw std::runtime_error(std::string(40, 'x') + std::to_string(visit->hops));
    } catch (const std::exception &error) {
        Unwinding unwinding;
        mix_text(visit, error.what());
        kept = std::current_exception();
    }
}

void throwing(visit *visit)
{
    try {
        if (pick(3) == 0)
            throw std::runtime_error(std::to_string(visit->hops));
    } catch (const std::exception &error) {
        mix_text(visit, error.what());
    }
}

std::vector<unsigned> make_table(unsigned maker, double now)
{
    if (now < 8)
        throw std::runtime_error("not yet");
    std::cout << "object " << maker << " makes the table\n";
    return std::vector<unsigned>(5000, maker);
}

void statics(visit *visit)
{
    static std::once_flag once;
    static std::string *name;
    if (visit->now < 6)
        return;
    std::call_once(once, [&] { name = new std::string(100, static_cast<char>('a' + visit->me)); });
    mix_text(visit, name->c_str());
    try {
        static const std::vector<unsigned> table = make_table(visit->me, visit->now);
        mix(visit, table[pick(5000)]);
    } catch (const std::runtime_error &) {
        mix(visit, 1);
    }
}

void insert_values(visit *visit, std::ostream &out)
{
    out << visit->me << ' ' << visit->now << " " << -static_cast<int>(visit->hops) << true
        << std::string(pick(100), '-') << visit->digest << 2.5L << static_cast<short>(-3) << 4LL;
    out.put('p').write("written and more", 7);
    if (pick(10) == 0)
        out << std::endl;
}

void plain_insertions(visit *visit)
{
    insert_values(visit, pick(4) != 0 ? std::cout : pick(2) != 0 ? std::cerr : std::clog);
}

void unsynchronize(visit *visit)
{
    if (visit->me == 0)
        std::ios::sync_with_stdio(false);
}

void same_manipulators(visit *visit)
{
    insert_values(visit, std::cout << std::fixed << std::setprecision(3));
}

void changing_manipulators(visit *visit)
{
    switch (pick(40)) {
    case 0:
        std::cout << std::hex;
        break;
    case 1:
        std::cout << std::dec << visit->hops << std::boolalpha;
        break;
    case 2:
        std::cout.precision(1 + pick(10));
        break;
    case 3:
        std::cout << std::setfill(pick(2) != 0 ? '*' : '0') << std::setw(12) << visit->hops;
        break;
    case 4:
        std::cout << std::oct << visit->hops << std::dec << std::setw(9);
        break;
    default:
        if (pick(4) == 0)
            insert_values(visit, std::cout);
    }
}

void widths(visit *visit)
{
    insert_values(visit, pick(20) == 0 ? std::cout << std::setw(9) : std::cout);
}

std::ofstream shared_log;
std::ifstream shared_input;
std::ostringstream shared_text;

void open_streams(visit *visit)
{
    char path[512];
    if (visit->me == 0) {
        shared_log.open(scratch_path(path, "shared", 0));
        shared_input.open(scratch_path(path, "input", 0));
    }
    state_of<std::ofstream>(visit).open(scratch_path(path, "own", visit->me));
}

void file_streams(visit *visit)
{
    char path[512];
    auto &own = state_of<std::ofstream>(visit);
    insert_values(visit, own << std::setw(static_cast<int>(pick(900))));
    insert_values(visit, pick(50) == 0 ? shared_log << std::setw(5) : shared_log);
    unsigned number = 0;
    switch (pick(60)) {
    case 0:
        own.close();
        own.open(scratch_path(path, "own", visit->me), std::ios::app);
        break;
    case 1:
        std::ofstream(scratch_path(path, "brief", 0), std::ios::app) << visit->digest << '\n';
        break;
    case 2:
        shared_input >> number;
        mix(visit, number);
        break;
    case 3:
        insert_values(visit, shared_text);
        mix_text(visit, shared_text.str().c_str());
        break;
    case 4:
        mix(visit, shared_log.tellp());
        break;
    case 5:
        if (visit->now > 30) {
            static std::ofstream late(scratch_path(path, "late", 0));
            insert_values(visit, late);
        }
        break;
    default:
        break;
    }
}

void open_full_disk(visit *visit)
{
    if (visit->me == 0)
        shared_log.open("/dev/full");
}

void full_disk(visit *visit)
{
    if (visit->now > 20 && pick(20) == 0)
        mix(visit, (shared_log << "text" << std::endl).good());
}

std::ofstream *log_in_object;

void open_in_object(visit *visit)
{
    char path[512];
    if (visit->me == 0)
        log_in_object = new std::ofstream(scratch_path(path, "log", 0));
}

void stream_of_another(visit *visit)
{
    if (pick(5) == 0)
        insert_values(visit, *log_in_object);
}

void thread_locals(visit *visit)
{
    thread_local std::string letter(1, 'x');
    mix(visit, letter.size());
}

} // namespace

const test_case test_cases[] = {
    {"containers", containers, nullptr, nullptr},
    {"forms_of_new", forms_of_new, nullptr, nullptr},
    {"exceptions", exceptions, nullptr, nullptr},
    {"throwing", throwing, nullptr, nullptr},
    {"full_disk", full_disk, open_full_disk, nullptr},
    {"statics", statics, nullptr, nullptr},
    {"plain_insertions", plain_insertions, nullptr, nullptr},
    {"unsynchronized", plain_insertions, unsynchronize, nullptr},
    {"same_manipulators", same_manipulators, nullptr, nullptr},
    {"changing_manipulators", changing_manipulators, nullptr, nullptr},
    {"widths", widths, nullptr, nullptr},
    {"file_streams", file_streams, open_streams, nullptr},
    {"stream_of_another", stream_of_another, open_in_object, nullptr},
    {"thread_locals", thread_locals, nullptr, nullptr},
    {},
};
