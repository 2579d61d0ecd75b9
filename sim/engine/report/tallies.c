/* Running statistics, found by name through a hash table with open addressing. */
#include "sim/engine/report/tallies.h"

#include "base/digest.h"
#include "base/message.h"
#include "base/parse.h"
#include "base/spin_lock.h"
#include "sim/engine/list.h"
#include "sim/engine/report/json.h"

#include <fenv.h>
#include <math.h>
#include <stdlib.h>

enum { FEWEST_SLOTS = 16 };

struct tally {
    uint64_t count;
    double sum, min, max;
    double mean, squares; /* Welford's: the running mean, and the squared distances from it */
    char name[];
};

static struct {
    atomic_bool lock; /* for threads of the model's own */
    struct list all;
    struct tally **slots;
    size_t slot_count; /* a power of two, and at most half are in use */
} tallies;

/* The name's own, or the empty one where it belongs. */
static struct tally **slot_for(const char *name)
{
    for (size_t index = digest_bytes(0, name, strlen(name));; index++) {
        struct tally **slot = &tallies.slots[index & (tallies.slot_count - 1)];
        if (*slot == NULL || strcmp((*slot)->name, name) == 0)
            return slot;
    }
}

static void grow_table(void)
{
    free(tallies.slots);
    tallies.slot_count = MAX_OF(2 * tallies.slot_count, FEWEST_SLOTS);
    tallies.slots = must_allocate(tallies.slot_count, sizeof *tallies.slots, "the tallies");
    for (size_t index = 0; index < tallies.all.count; index++) {
        struct tally *tally = tallies.all.items[index];
        *slot_for(tally->name) = tally;
    }
}

static struct tally *find_or_create(const char *name)
{
    if (2 * tallies.all.count >= tallies.slot_count)
        grow_table();
    struct tally **slot = slot_for(name);
    if (*slot == NULL) {
        size_t size = strlen(name) + 1;
        *slot = must_allocate(1, sizeof **slot + size, "the tallies");
        memcpy((*slot)->name, name, size);
        list_add(&tallies.all, *slot);
    }
    return *slot;
}

/* Not inlined, so that no arithmetic moves across a change of the rounding mode. */
__attribute__((noinline)) static void observe(struct tally *tally, double value)
{
    if (!isfinite(value) && isfinite(tally->sum))
        message_error("the tally \"%s\" was given %g, so it has no mean", tally->name, value);
    if (tally->count == 0 || value < tally->min)
        tally->min = value;
    if (tally->count == 0 || value > tally->max)
        tally->max = value;
    tally->sum += value;
    double distance = value - tally->mean;
    tally->mean += distance / (double)++tally->count;
    tally->squares += distance * (value - tally->mean);
}

void tallies_add(const char *name, double value)
{
    /* An event may round otherwise for a while, which is over when a held observation commits. */
    int rounding = fegetround();
    if (rounding != FE_TONEAREST)
        fesetround(FE_TONEAREST);
    spin_lock(&tallies.lock);
    observe(find_or_create(name), value);
    spin_unlock(&tallies.lock);
    if (rounding != FE_TONEAREST)
        fesetround(rounding);
}

static struct pagewarp_tally_summary summary_of(const struct tally *tally)
{
    double count = (double)tally->count;
    return (struct pagewarp_tally_summary){.count = tally->count,
                                           .sum = tally->sum,
                                           .mean = tally->sum / count,
                                           .variance = count > 1 ? tally->squares / (count - 1) : 0,
                                           .min = tally->min,
                                           .max = tally->max};
}

struct pagewarp_tally_summary tallies_read(const char *name)
{
    struct pagewarp_tally_summary summary = {0};
    spin_lock(&tallies.lock);
    const struct tally *tally = tallies.slot_count == 0 ? NULL : *slot_for(name);
    if (tally != NULL)
        summary = summary_of(tally);
    spin_unlock(&tallies.lock);
    return summary;
}

/* With every digit, as these are results. JSON has no infinity and no NaN. */
static void write_result(FILE *json, const char *key, double value)
{
    char text[PARSE_REAL_BYTES] = "null";
    if (isfinite(value))
        parse_format_real(value, text);
    (void)fprintf(json, ", \"%s\": %s", key, text);
}

void tallies_write(FILE *json)
{
    spin_lock(&tallies.lock);
    json_text(json, "{");
    for (size_t index = 0; index < tallies.all.count; index++) {
        const struct tally *tally = tallies.all.items[index];
        struct pagewarp_tally_summary summary = summary_of(tally);
        json_text(json, index == 0 ? "\n    " : ",\n    ");
        json_string(json, tally->name);
        json_text(json, ": {");
        json_count(json, "count", summary.count, "");
        write_result(json, "sum", summary.sum);
        write_result(json, "mean", summary.mean);
        write_result(json, "variance", summary.variance);
        write_result(json, "min", summary.min);
        write_result(json, "max", summary.max);
        json_text(json, "}");
    }
    json_text(json, "}");
    spin_unlock(&tallies.lock);
}
