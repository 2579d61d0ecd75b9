/* A correct model whose events fail if they run too early: FIRE always comes after its ARM. The
 * variable FAILURE says how. Case "committed" leaves out one ARM. */
#include "cases.h"

#include <atomic>
#include <cassert>
#include <cerrno>
#include <cfenv>
#include <csignal>
#include <ctime>
#include <cwchar>
#include <dlfcn.h>
#include <iostream>
#include <link.h>
#include <map>
#include <mutex>
#include <pagewarp.h>
#include <stdexcept>
#include <string>
#include <unistd.h>

namespace
{

enum { ARM = FIRST_OWN_EVENT, FIRE, MOST_EARLY = 12 };

volatile int zero;
char *volatile wild = reinterpret_cast<char *>(64);
auto &early_failures =
    *static_cast<std::atomic<unsigned> *>(pagewarp_shared_alloc(sizeof(std::atomic<unsigned>)));

/* Every jump out of a signal handler would lose these. */
__attribute__((constructor)) void set_float_modes()
{
    fesetround(FE_UPWARD);
    feenableexcept(FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW);
#if defined(__x86_64__)
    enum { FLUSH_TO_ZERO = 0x8000 };
    __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | FLUSH_TO_ZERO);
#endif
}

void mix_thread_state(visit *visit)
{
    volatile double tiny = 1e-300;
    volatile double one = 1;
    mix(visit, tiny * 1e-20 == 0);
    mix(visit, one + tiny > 1);
    mix(visit, fegetround() + fegetexcept());
}

void divide_floats()
{
    volatile double quotient = 1.0 / zero;
    printf("%g\n", quotient);
}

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

extern "C" {
wchar_t *__wcscpy_chk(wchar_t *to, const wchar_t *from, size_t room) noexcept;
long __fdelt_chk(long descriptor);
}

#pragma GCC diagnostic ignored "-Wformat-nonliteral"
template <int way> void overflow_fortified_text()
{
    char small[8] = "four";
    char text[16] = "too long%n";
    wchar_t wide[2];
    const char *volatile hidden = text;
    if (way == 0)
        __builtin___sprintf_chk(small, 1, sizeof small, "%s", hidden);
    if (way == 1)
        __builtin___snprintf_chk(small, sizeof text + zero, 1, sizeof small, "%d", zero);
    if (way == 2)
        __builtin___strncat_chk(small, hidden, 4 + zero, sizeof small);
    if (way == 3)
        __wcscpy_chk(wide, L"wide", 2 + zero);
    if (way == 4)
        printf("%ld", __fdelt_chk(1 << 20));
    int count = 0;
    if (way == 5)
        __builtin___printf_chk(1, hidden, &count);
    puts(small);
}

__attribute__((noinline)) void smash_stack()
{
    char small[8];
    char *volatile hidden = small;
    memset(hidden, 'x', 3 * sizeof small + zero);
    pagewarp_root(hidden);
}

template <void (*step)()> void loop_on()
{
    while (zero == 0)
        step();
}

void do_nothing()
{
}

void sleep_briefly()
{
    usleep(100000);
}

void fill_memory()
{
    enum { BYTES = 16 << 20 };
    void *volatile block = malloc(BYTES);
    while (zero == 0)
        memset(block, 1, BYTES + zero);
}

void throw_and_catch()
{
    try {
        throw std::runtime_error("again");
    } catch (const std::exception &) {
    }
}

void look_symbol_up()
{
    if (dlsym(RTLD_DEFAULT, "cos") == nullptr || ferror(stdout))
        abort();
}

template <void (*step)()> void visit_modules()
{
    dl_iterate_phdr([](dl_phdr_info *, size_t, void *) { return step(), 0; }, nullptr);
}

void lock_twice()
{
    auto *lock = new std::mutex;
    lock->lock();
    lock->lock();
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
    {"fortified_sprintf", overflow_fortified_text<0>},
    {"fortified_snprintf", overflow_fortified_text<1>},
    {"fortified_strncat", overflow_fortified_text<2>},
    {"fortified_wcscpy", overflow_fortified_text<3>},
    {"fortified_fd_set", overflow_fortified_text<4>},
    {"fortified_format", overflow_fortified_text<5>},
    {"smashed_stack", smash_stack},
    {"float_trap", divide_floats},
    {"loop", loop_on<do_nothing>},
    {"loop_asleep", loop_on<sleep_briefly>},
    {"loop_in_memset", fill_memory},
    {"loop_in_unwinder", loop_on<throw_and_catch>},
    {"loop_in_loader", loop_on<look_symbol_up>},
    {"loop_under_loader", visit_modules<loop_on<do_nothing>>},
    {"deadlock", lock_twice},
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
    mix_thread_state(visit);
    /* These hang if another thread has left a lock held. */
    look_symbol_up();
    visit_modules<do_nothing>();
}

void on_own_event(visit *visit, int type)
{
    if (visit->kept[0] == nullptr)
        visit->kept[0] = new int(0);
    int &armed = *static_cast<int *>(visit->kept[0]);
    armed += type == ARM ? 1 : -1;
    if (armed >= 0)
        return;
    /* Endless loops take a while to notice, and those that use no processor a second each. */
    const char *failure = getenv("FAILURE");
    bool is_idle = strcmp(failure, "loop_asleep") == 0;
    if (early_failures++ >= (is_idle ? 1 : MOST_EARLY))
        return;
    printf("object %u is about to fail\n", visit->me);
    failures.at(failure)();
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
