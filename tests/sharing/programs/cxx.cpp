/* Ways of sharing through the C++ library. */
#include "ways.h"

#include <fstream>
#include <iostream>
#include <locale>
#include <map>
#include <memory>
#include <mutex>
#include <random>
#include <sstream>
#include <unordered_set>
#include <vector>

namespace
{

std::map<uint64_t, uint64_t> samples;

void map(state *state)
{
    mix(state, ++samples[state->digest % 50]);
    if (pick(4) == 0)
        samples.erase(samples.begin());
}

/* Once it has all its keys, only the nodes are written. */
void histogram(state *state)
{
    mix(state, ++samples[state->digest % 12]);
}

void introduce(state *state)
{
    if (state->now + 1 < chosen.until)
        ScheduleNewEvent(pick(n_prc_tot), state->now + 1, LETTER, static_cast<void *>(&state),
                         sizeof(void *));
}

/* The addresses are keys, and are never followed. */
void count_peers(state *state, const void *content)
{
    if (state->hops < 5 * static_cast<uint64_t>(state->me))
        return;
    if (state->kept == nullptr)
        state->kept = new std::unordered_set<void *>;
    auto *peers = static_cast<std::unordered_set<void *> *>(state->kept);
    peers->insert(*static_cast<void *const *>(content));
    mix(state, peers->size());
}

void locked_map(state *state)
{
    static std::mutex lock;
    const std::lock_guard<std::mutex> hold(lock);
    map(state);
}

std::map<uint64_t, std::vector<std::string>> early_map{{0, {}}};

void early_nodes(state *state)
{
    early_map.begin()->second.emplace_back("text");
    mix(state, early_map.begin()->second.size());
}

void engine(state *state)
{
    // NOLINTNEXTLINE(cert-msc32-c, cert-msc51-cpp): runs are compared
    static std::mt19937_64 generator(1);
    mix(state, generator());
}

using constants = std::shared_ptr<const std::vector<uint64_t>>;
constants shared_constants;

void create_constants(state *state)
{
    if (state->me == 0)
        shared_constants = std::make_shared<const std::vector<uint64_t>>(10, 7);
    state->kept = new constants;
}

void references(state *state)
{
    constants &own = *static_cast<constants *>(state->kept);
    own = own ? nullptr : shared_constants;
    mix(state, static_cast<uint64_t>(shared_constants.use_count()));
}

struct commas : std::numpunct<char> {
    char do_decimal_point() const override
    {
        return ',';
    }
};

void set_locale(state *state)
{
    if (state->me == 0)
        std::locale::global(std::locale(std::locale::classic(), new commas));
    state->kept = new std::ostringstream;
}

void locale(state *state)
{
    auto *stream = static_cast<std::ostringstream *>(state->kept);
    *stream << state->now;
    for (const char letter : stream->str())
        mix(state, static_cast<uint64_t>(letter));
    delete stream;
    state->kept = new std::ostringstream;
}

std::streambuf *original_buffer;

void redirect_to(state *state, std::streambuf *(*create)())
{
    if (state->me == 0)
        original_buffer = std::cout.rdbuf(create());
}

void redirect_to_file(state *state)
{
    redirect_to(state, []() -> std::streambuf * {
        return (new std::ofstream("/dev/stdout", std::ios::app))->rdbuf();
    });
}

void redirect_to_text(state *state)
{
    redirect_to(state, []() -> std::streambuf * { return new std::stringbuf; });
}

void write_line(state *state)
{
    std::cout << state->me << ' ' << state->digest << '\n';
}

void write_fixed(state *state)
{
    std::cout << std::fixed << state->now << '\n';
}

void write_hex(state *state)
{
    std::cout << (state->digest % 2 == 0 ? std::hex : std::dec) << state->digest << '\n';
}

void end_redirection()
{
    std::cout.flush();
    if (auto *text = dynamic_cast<std::stringbuf *>(std::cout.rdbuf(original_buffer)))
        std::cout << text->str();
}

} // namespace

const way ways[] = {
    {.name = "map", .share = map},
    {.name = "histogram", .share = histogram},
    {.name = "addresses_as_keys", .on_hop = introduce, .on_letter = count_peers},
    {.name = "locked_map", .share = locked_map},
    {.name = "early_nodes", .share = early_nodes},
    {.name = "engine", .share = engine},
    {.name = "references", .share = references, .init = create_constants},
    {.name = "locale", .share = locale, .init = set_locale},
    {.name = "cout_to_file",
     .share = write_line,
     .init = redirect_to_file,
     .at_exit = end_redirection},
    {.name = "cout_to_text",
     .share = write_line,
     .init = redirect_to_text,
     .at_exit = end_redirection},
    {.name = "same_format", .share = write_fixed},
    {.name = "changing_format", .share = write_hex},
    {},
};
