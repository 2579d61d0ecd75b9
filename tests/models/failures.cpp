/* A correct model whose events fail if they run too early: FIRE always comes after its ARM. The
 * variable FAILURE says how. Case "committed" leaves out one ARM. */
#include "cases.h"

#include <atomic>
#include <cassert>
#include <cerrno>
#include <csignal>
#include <ctime>
#include <iostream>
#include <map>
#include <stdexcept>
#include <string>
#include <unistd.h>

namespace
{

enum { ARM = FIRST_OWN_EVENT, FIRE, MOST_EARLY = 12 };

volatile int zero;
char *volatile wild = reinterpret_cast<char *>(64);
std::atomic<unsigned> early_failures;

unsigned recurse(unsigned depth)
{
    volatile char frame[4096] = {};
    return zero != 0 ? 0 : recurse(depth + 1) + frame[depth % 4096];
}

void free_twice()
{
    void *volatile chunk = malloc(40);
    free(chunk);
    free(chunk);
}

void crash_in_handler()
{
    try {
        throw std::runtime_error("caught");
    } catch (const std::exception &) {
        *wild = 1;
    }
}

void overflow_fortified()
{
    char small[8];
    char large[64] = {};
    __builtin___memcpy_chk(small, large, sizeof large + zero, sizeof small);
    puts(small);
}

void loop_in_library()
{
    for (time_t time = 0; zero == 0; time++) {
        char text[64];
        strftime(text, sizeof text, "%F %T", localtime(&time));
        delete[] new char[strlen(text) + zero];
        printf("%s", text + strlen(text));
    }
}

const std::map<std::string, void (*)()> failures = {
    {"segfault", [] { *wild = 1; }},
    {"division", [] { zero = 1000 / zero; }},
    {"failed_assert", [] { assert(zero != 0); }},
    {"abort", [] { abort(); }},
    {"exit", [] { exit(7); }},
    {"exception", [] { throw std::runtime_error("too early"); }},
    {"double_free", free_twice},
    {"past", [] { ScheduleNewEvent(0, -1, HOP, nullptr, 0); }},
    {"stack_overflow", [] { zero = static_cast<int>(recurse(0)); }},
    {"bad_string", [] { printf("text %s.\n", wild); }},
    {"bad_stream", [] { fputs("text", reinterpret_cast<FILE *>(wild)); }},
    {"bad_insertion", [] { std::cout.write(wild, 5); }},
    {"bad_time", [] { localtime_r(reinterpret_cast<time_t *>(wild), nullptr); }},
    {"crash_in_handler", crash_in_handler},
    {"fortified", overflow_fortified},
    {"loop",
     [] {
         while (zero == 0)
             continue;
     }},
    {"loop_in_library", loop_in_library},
};

void send_pair(visit *visit, bool arms)
{
    unsigned target = pick(n_prc_tot);
    if (arms)
        ScheduleNewEvent(target, visit->now + 0.5, ARM, nullptr, 0);
    ScheduleNewEvent(target, visit->now + 0.501, FIRE, nullptr, 0);
    time_t time = visit->hops;
    mix(visit, localtime(&time)->tm_sec + std::uncaught_exceptions());
    mix(visit, std::current_exception() != nullptr);
}

void on_own_event(visit *visit, int type)
{
    if (visit->kept[0] == nullptr)
        visit->kept[0] = new int(0);
    int &armed = *static_cast<int *>(visit->kept[0]);
    armed += type == ARM ? 1 : -1;
    if (armed >= 0)
        return;
    /* Endless loops take a while to notice. */
    if (early_failures++ >= MOST_EARLY)
        return;
    printf("object %u is about to fail\n", visit->me);
    failures.at(getenv("FAILURE"))();
}

/* The first throw of a program waits for its turn, and would never get to fail early. */
void throw_once(visit *visit)
{
    try {
        throw std::runtime_error("first");
    } catch (const std::exception &error) {
        mix_text(visit, error.what());
    }
}

void always_arm(visit *visit)
{
    send_pair(visit, true);
}

void forget_once(visit *visit)
{
    send_pair(visit, visit->me != 3 || visit->hops != 20);
}

void fail_when_certain(visit *visit, int type)
{
    early_failures = 0;
    on_own_event(visit, type);
}

__attribute__((destructor)) void report()
{
    if (early_failures > 0)
        fputs("some events failed\n", stderr);
}

} // namespace

const test_case test_cases[] = {
    {"early", always_arm, throw_once, on_own_event},
    {"committed", forget_once, throw_once, fail_when_certain},
    {},
};
