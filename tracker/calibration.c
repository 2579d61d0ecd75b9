/* Times each operation a few times and keeps the medians, which a noisy neighbour does not move. */
#include "tracker/calibration.h"

#include "base/clock.h"
#include "base/machine.h"
#include "tracker/counters.h"
#include "tracker/faults.h"
#include "tracker/library.h"
#include "tracker/signals.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* Source and copy together outgrow a core's own caches, as the states of a real run do. */
#define BUFFER_BYTES (2 * MIB)
#define PROTECTION_BUDGET_NANOSECONDS 20000000U

enum { SAMPLES = 31, MANY_PAGES = 16 };

struct samples {
    double values[SAMPLES];
    size_t count;
};

static struct pagewarp_costs costs;
static atomic_bool measured;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void add_since(struct samples *samples, uint64_t start)
{
    samples->values[samples->count++] = (double)(clock_nanoseconds() - start);
}

static int compare_doubles(const void *left, const void *right)
{
    double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

static double median(struct samples *samples)
{
    qsort(samples->values, samples->count, sizeof(double), compare_doubles);
    return samples->values[samples->count / 2];
}

static void measure_copies(char *source, char *copy, size_t page)
{
    struct samples copying = {0};
    struct samples comparing = {0};
    size_t slice_pages = MAX_OF(BUFFER_BYTES / page / SAMPLES, 1);
    size_t slice = slice_pages * page;
    /* Under a hypervisor, even a populated page can fault at its first touch. */
    memset(source, 1, BUFFER_BYTES);
    memset(copy, 2, BUFFER_BYTES);
    for (size_t offset = 0; offset + slice <= BUFFER_BYTES && copying.count < SAMPLES;
         offset += slice) {
        uint64_t start = clock_nanoseconds();
        for (size_t at = offset; at < offset + slice; at += page)
            memcpy(copy + at, source + at, page);
        add_since(&copying, start);
    }
    for (size_t offset = 0; comparing.count < copying.count; offset += slice) {
        uint64_t start = clock_nanoseconds();
        for (size_t at = offset; at < offset + slice; at += page) {
            volatile int difference = memcmp(copy + at, source + at, page);
            (void)difference;
        }
        add_since(&comparing, start);
    }
    costs.copy_page = median(&copying) / (double)slice_pages;
    costs.compare_page = median(&comparing) / (double)slice_pages;
}

static void write_pages(char *start, size_t count, size_t page)
{
    for (size_t index = 0; index < count; index++)
        ((volatile char *)start)[index * page] = 1;
}

/* The writes are timed too, since a hypervisor with shadow page tables takes a fault for each. */
static bool time_protection(char *start, size_t count, size_t page, struct samples *samples)
{
    uint64_t began = clock_nanoseconds();
    if (mprotect(start, count * page, PROT_READ) != 0 ||
        mprotect(start, count * page, PROT_READ | PROT_WRITE) != 0)
        return false;
    write_pages(start, count, page);
    add_since(samples, began);
    return true;
}

static bool measure_protection(char *pages, size_t page)
{
    struct samples one = {0};
    struct samples many = {0};
    struct samples faulting = {0};
    uint64_t deadline = clock_nanoseconds() + PROTECTION_BUDGET_NANOSECONDS;
    do {
        if (!time_protection(pages, 1, page, &one) ||
            !time_protection(pages, MANY_PAGES, page, &many))
            return false;
        uint64_t start = clock_nanoseconds();
        if (mprotect(pages, page, PROT_READ) != 0)
            return false;
        atomic_signal_fence(memory_order_seq_cst);
        *(volatile char *)pages = 1;
        add_since(&faulting, start);
    } while (one.count < SAMPLES && clock_nanoseconds() < deadline);

    double pair = median(&one);
    double extra_pages = median(&many) - pair;
    double fault = median(&faulting) - pair;
    costs.protect_call = pair / 2;
    costs.protect_page = MAX_OF(extra_pages, 0) / 2 / (MANY_PAGES - 1);
    costs.fault = MAX_OF(fault, costs.protect_call / 4);
    return true;
}

/* A change of protection interrupts every core that runs the process, so one more is kept busy. */
static void *keep_core_busy(void *stop)
{
    while (!atomic_load((atomic_bool *)stop))
        cpu_relax();
    return NULL;
}

static bool measure(void)
{
    size_t page = machine_page_bytes();
    char *buffers = mmap(NULL, 2 * BUFFER_BYTES, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (buffers == MAP_FAILED)
        return false;
    atomic_bool stop = false;
    pthread_t neighbour;
    bool has_neighbour =
        machine_usable_cores() > 1 && pthread_create(&neighbour, NULL, keep_core_busy, &stop) == 0;

    costs.page_bytes = page;
    measure_copies(buffers, buffers + BUFFER_BYTES, page);
    faults_set_probe(buffers + page, page);
    bool worked = measure_protection(buffers + page, page);
    faults_set_probe(NULL, 0);

    stop = true;
    if (has_neighbour)
        pthread_join(neighbour, NULL);
    munmap(buffers, 2 * BUFFER_BYTES);
    return worked;
}

const struct pagewarp_costs *calibration_costs(void)
{
    pagewarp_pause();
    pthread_mutex_lock(&lock);
    if (!measured && signals_install())
        measured = measure();
    pthread_mutex_unlock(&lock);
    pagewarp_resume();
    if (!measured)
        library_fail(ENOMEM, "cannot measure this machine's costs, as mmap or mprotect failed; "
                             "PAGEWARP_MODE=full needs neither");
    return measured ? &costs : NULL;
}

uint64_t calibration_fault_nanoseconds(void)
{
    return measured ? (uint64_t)costs.fault : 0;
}

int pagewarp_get_costs(struct pagewarp_costs *result, size_t size)
{
    if (calibration_costs() == NULL)
        return -1;
    counters_copy_out(result, size, &costs, sizeof costs);
    return 0;
}

void pagewarp_get_mode_traits(struct pagewarp_mode_traits *result, size_t size)
{
    struct pagewarp_mode_traits traits = {0};
    if (library.mode != NULL) {
        traits.saves_each_step = library.mode->saves_each_step;
        if (library.mode->copies_as_it_writes && calibration_costs() != NULL)
            traits.logged_byte_nanoseconds = costs.copy_page / (double)costs.page_bytes;
    }
    counters_copy_out(result, size, &traits, sizeof traits);
}

static bool is_cost(double nanoseconds)
{
    return nanoseconds > 0 && isfinite(nanoseconds);
}

int pagewarp_set_costs(const struct pagewarp_costs *given, size_t size)
{
    if (size < offsetof(struct pagewarp_costs, page_bytes) || !is_cost(given->fault) ||
        !is_cost(given->protect_call) || !is_cost(given->protect_page) ||
        !is_cost(given->copy_page) || !is_cost(given->compare_page))
        return library_fail(EINVAL, "each of the five costs must be above 0 and finite");
    pthread_mutex_lock(&lock);
    bool were_known = measured;
    if (!were_known) {
        memcpy(&costs, given, offsetof(struct pagewarp_costs, page_bytes));
        costs.page_bytes = machine_page_bytes();
        measured = true;
    }
    pthread_mutex_unlock(&lock);
    return were_known ? library_fail(EBUSY, "the costs cannot change once they are known") : 0;
}
