/* One cell of the wireless network: its channels, its calls, and the power that each is given. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* What travels with a call from cell to cell. */
struct call_details {
    uint64_t serial;
    double started;
    double ends;
    uint32_t home_cell;
    uint32_t handoffs;
};

struct call {
    struct call *next;
    struct call_details details;
    double admitted;
    uint32_t channel;
};

/* In a list of its own, in the same order as the calls. Every admission rewrites all of them. */
struct power {
    struct power *next;
    double path_gain;
    double fading;
    double level;
    double signal_ratio; /* to the interference, when the level was last set */
    uint32_t outages;
};

struct period {
    uint64_t offered;
    uint64_t completed;
    uint64_t blocked;
    uint64_t handed_out;
    uint64_t dropped; /* found no channel after a hand-off */
    uint64_t outages;
    double channel_seconds;
    double power_granted;
};

enum { PERIODS_KEPT = 360 };

struct cell {
    uint32_t channels;
    uint32_t busy;
    uint64_t *busy_bits;
    struct call *calls;
    struct power *powers;
    struct period *periods; /* a ring */
    uint64_t period_count;
};

void cell_init(struct cell *cell, uint32_t channels);

static inline struct period *cell_period(const struct cell *cell)
{
    return &cell->periods[cell->period_count % PERIODS_KEPT];
}

void cell_start_period(struct cell *cell);

/* Needs a free channel, and returns it. The call starts at the least power. */
uint32_t cell_add_call(struct cell *cell, const struct call_details *details, double now);

/* Draws new fading for every call, and gives the newest the power to be heard over the others. */
void cell_power_newest_call(struct cell *cell);

/* Draws new fading for every call, and sets the power of each. */
void cell_power_all_calls(struct cell *cell);

struct call_details cell_remove_call(struct cell *cell, uint32_t channel, double now);

uint64_t cell_digest(const struct cell *cell, uint64_t digest);
