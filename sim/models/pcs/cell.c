/* Channel allocation and power control. */
#include "cell.h"

#include "../allocate.h"
#include "../result_digest.h"

#include <math.h>
#include <pagewarp-write.h>

/* Gains are those of the weakest path; shadowing adds up to 10 dB. Levels are in milliwatts. */
static const double own_path_gain = 1e-10;
static const double cross_path_gain = 5e-15;
static const double thermal_noise = 1e-10;
static const double wanted_signal_ratio = 10;
static const double least_level = 3;
static const double most_level = 3000;

static size_t bitmap_words(const struct cell *cell)
{
    return (cell->channels + 63) / 64;
}

void cell_init(struct cell *cell, uint32_t channels)
{
    *cell = (struct cell){.channels = channels};
    size_t bitmap_bytes = bitmap_words(cell) * sizeof *cell->busy_bits;
    size_t period_bytes = PERIODS_KEPT * sizeof *cell->periods;
    cell->busy_bits = memset(allocate(bitmap_bytes), 0, bitmap_bytes);
    cell->periods = memset(allocate(period_bytes), 0, period_bytes);
}

void cell_start_period(struct cell *cell)
{
    MODEL_WRITE(cell->period_count, cell->period_count + 1);
    struct period *period = cell_period(cell);
    MODEL_WRITE(*period, (struct period){0});
}

static double shadowed(double gain)
{
    return gain * exp(M_LN10 * Random());
}

static void flip_channel(struct cell *cell, uint32_t channel)
{
    uint64_t *bits = &cell->busy_bits[channel / 64];
    MODEL_WRITE(*bits, *bits ^ UINT64_C(1) << channel % 64);
}

uint32_t cell_add_call(struct cell *cell, const struct call_details *details, double now)
{
    uint32_t word = 0;
    while (cell->busy_bits[word] == UINT64_MAX)
        word++;
    uint32_t channel = word * 64 + (uint32_t)__builtin_ctzll(~cell->busy_bits[word]);
    flip_channel(cell, channel);
    MODEL_WRITE(cell->busy, cell->busy + 1);

    struct call *call = allocate(sizeof *call);
    MODEL_WRITE(*call, ((struct call){cell->calls, *details, now, channel}));
    MODEL_WRITE(cell->calls, call);

    double path_gain = shadowed(own_path_gain);
    struct power *power = allocate(sizeof *power);
    MODEL_WRITE(*power, ((struct power){cell->powers, path_gain, 1, least_level, 0, 0}));
    MODEL_WRITE(cell->powers, power);
    return channel;
}

/* Rayleigh fading makes received power exponential. Returns the interference from all calls. */
static double fade(struct cell *cell)
{
    double interference = thermal_noise;
    for (struct power *power = cell->powers; power != NULL; power = power->next) {
        double fading = Expent(1);
        MODEL_WRITE(power->fading, fading);
        interference += shadowed(cross_path_gain) * fading * power->level;
    }
    return interference;
}

static void set_level(struct power *power, double interference)
{
    double gain = power->path_gain * power->fading;
    double needed = wanted_signal_ratio * interference / gain;
    MODEL_WRITE(power->level, fmin(fmax(needed, least_level), most_level));
    MODEL_WRITE(power->signal_ratio, power->level * gain / interference);
    if (needed > most_level)
        MODEL_WRITE(power->outages, power->outages + 1);
}

void cell_power_newest_call(struct cell *cell)
{
    set_level(cell->powers, fade(cell));
    struct period *period = cell_period(cell);
    MODEL_WRITE(period->power_granted, period->power_granted + cell->powers->level);
}

void cell_power_all_calls(struct cell *cell)
{
    double interference = fade(cell);
    for (struct power *power = cell->powers; power != NULL; power = power->next)
        set_level(power, interference);
}

struct call_details cell_remove_call(struct cell *cell, uint32_t channel, double now)
{
    struct call **call_link = &cell->calls;
    struct power **power_link = &cell->powers;
    while ((*call_link)->channel != channel) {
        call_link = &(*call_link)->next;
        power_link = &(*power_link)->next;
    }
    struct call *call = *call_link;
    struct power *power = *power_link;
    MODEL_WRITE(*call_link, call->next);
    MODEL_WRITE(*power_link, power->next);
    flip_channel(cell, channel);
    MODEL_WRITE(cell->busy, cell->busy - 1);

    struct period *period = cell_period(cell);
    MODEL_WRITE(period->outages, period->outages + power->outages);
    MODEL_WRITE(period->channel_seconds, period->channel_seconds + (now - call->admitted));
    struct call_details details = call->details;
    free(call);
    free(power);
    return details;
}

/* For records that hold neither pointers nor padding. */
static uint64_t digest_words(uint64_t digest, const void *start, size_t size)
{
    for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, (const char *)start + at, sizeof word);
        digest = digest_add(digest, word);
    }
    return digest;
}

uint64_t cell_digest(const struct cell *cell, uint64_t digest)
{
    digest = digest_add(digest_add(digest, cell->busy), cell->period_count);
    digest = digest_words(digest, cell->busy_bits, bitmap_words(cell) * sizeof *cell->busy_bits);
    digest = digest_words(digest, cell->periods, PERIODS_KEPT * sizeof *cell->periods);
    for (const struct call *call = cell->calls; call != NULL; call = call->next) {
        digest = digest_words(digest, &call->details, sizeof call->details);
        digest = digest_add_real(digest_add(digest, call->channel), call->admitted);
    }
    for (const struct power *power = cell->powers; power != NULL; power = power->next) {
        double reals[] = {power->path_gain, power->fading, power->level, power->signal_ratio};
        digest = digest_words(digest_add(digest, power->outages), reals, sizeof reals);
    }
    return digest;
}
