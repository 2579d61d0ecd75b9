/* A hash table of sums, which scripts/bench_cores.py turns into lines of source. */
#include "tests/cores/machine/profile.h"

#include "tests/cores/machine/host.h"

#include <dlfcn.h>
#include <inttypes.h>

enum { SLOT_BITS = 15, SLOTS = 1 << SLOT_BITS };

bool profile_is_recording;
bool profile_is_in_round;

static size_t used;

enum phase { PHASE_FREE, PHASE_FOLLOWING, PHASE_LEADING };

static struct sum {
    site where;
    uint32_t cost;
    enum phase phase;
    uint64_t count;
    picoseconds span;
} sums[SLOTS];

void profile_note(enum cost cost, site where, picoseconds span)
{
    if (!profile_is_recording)
        return;
    enum phase phase = !profile_is_in_round         ? PHASE_FREE
                       : cores.running->number != 0 ? PHASE_FOLLOWING
                                                    : PHASE_LEADING;
    size_t slot = (where * 64 + cost * 4 + phase) * 0x9E3779B97F4A7C15U >> (64 - SLOT_BITS);
    for (;; slot = (slot + 1) % SLOTS) {
        struct sum *sum = &sums[slot];
        if (sum->count == 0) {
            *sum = (struct sum){where, cost, phase, 0, 0};
            if (++used == SLOTS)
                host_fail("the profile is full");
        }
        if (sum->where == where && sum->cost == cost && sum->phase == phase) {
            sum->count++;
            sum->span += span;
            return;
        }
    }
}

void profile_write(int descriptor)
{
    static const char *const names[] = {"code",     "work",          "lines",
                                        "spinning", "kernel",        "faults",
                                        "mprotect", "mprotect-lock", "interrupts"};
    static const char *const phases[] = {"free", "following", "leading"};
    profile_is_recording = false;
    for (const struct sum *sum = sums; sum < sums + SLOTS; sum++) {
        if (sum->count == 0)
            continue;
        Dl_info module;
        bool is_known = dladdr((void *)sum->where, &module) != 0;
        host_print(descriptor, "cost %s %s %" PRIu64 " %.12f %#lx %s\n", names[sum->cost],
                   phases[sum->phase], sum->count, (double)sum->span / SECOND,
                   is_known ? sum->where - 1 - (site)module.dli_fbase : 0,
                   is_known ? module.dli_fname : "-");
    }
}
