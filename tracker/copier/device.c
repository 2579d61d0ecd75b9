/* An abort never waits: the device may finish its burst from memory that is changing, into a
 * checkpoint that nobody will read. So a request lives until its last holder lets go. */
#include "tracker/copier/device.h"

#include "base/clock.h"
#include "base/system_calls.h"
#include "tracker/counters.h"
#include "tracker/modes/full.h"
#include "tracker/pool.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* Waking a thread costs more than most copies, so an idle device polls for a while first. */
enum { BURST_BYTES = 1024, SPINS_BEFORE_YIELD = 256, NANOSECONDS_BEFORE_SLEEP = 500000 };

enum copy_status { COPY_QUEUED, COPY_RUNNING, COPY_DONE, COPY_ABORTED };

struct copy_request {
    _Atomic int status;
    atomic_int holders;
    atomic_size_t bytes_done;
    size_t bytes_to_commit;
    pagewarp_checkpoint *checkpoint; /* NULL once collected */
};

struct device {
    _Alignas(CACHE_LINE) _Atomic(struct copy_request *) inbox;
    atomic_bool is_asleep;
    atomic_bool must_stop;
    sem_t alarm;
    _Alignas(CACHE_LINE) struct copy_request *latest; /* the asking thread's own */
    pthread_t thread;
};

static THREAD_LOCAL struct device *own_device;
static pthread_key_t exit_key;

/* Held for reading during a copy. The child of a fork has no device that could finish one. */
static pthread_rwlock_t fork_lock = PTHREAD_RWLOCK_INITIALIZER;

static void let_go(struct copy_request *request)
{
    if (request == NULL || atomic_fetch_sub(&request->holders, 1) > 1)
        return;
    if (request->checkpoint != NULL)
        pool_release(request->checkpoint, request->checkpoint->bytes);
    pool_release(request, CACHE_LINE);
}

static bool change_status(struct copy_request *request, int from, int to)
{
    return atomic_compare_exchange_strong(&request->status, &from, to);
}

static void copy_unless_taken(struct copy_request *request)
{
    if (!change_status(request, COPY_QUEUED, COPY_RUNNING))
        return;
    char *checkpoint = (char *)request->checkpoint;
    for (size_t offset = sizeof(pagewarp_checkpoint); offset < request->checkpoint->bytes;) {
        struct piece *piece = (struct piece *)(checkpoint + offset);
        for (size_t done = 0; done < piece->size;) {
            if (atomic_load_explicit(&request->status, memory_order_relaxed) == COPY_ABORTED)
                return;
            size_t burst = MIN_OF(piece->size - done, BURST_BYTES);
            memcpy(piece->copy + done, piece->start + done, burst);
            done += burst;
            atomic_store_explicit(&request->bytes_done, offset + done, memory_order_relaxed);
        }
        offset += piece_bytes(piece->size);
    }
    (void)change_status(request, COPY_RUNNING, COPY_DONE);
}

static void wait_briefly(unsigned spins)
{
    if (spins < SPINS_BEFORE_YIELD)
        cpu_relax();
    else
        system_yield();
}

static void wait_for_work(struct device *device)
{
    uint64_t start = clock_nanoseconds();
    for (unsigned spins = 0; device->inbox == NULL && !device->must_stop; spins++) {
        wait_briefly(spins);
        if (spins < SPINS_BEFORE_YIELD || clock_nanoseconds() - start < NANOSECONDS_BEFORE_SLEEP)
            continue;
        device->is_asleep = true;
        if (device->inbox == NULL && !device->must_stop)
            (void)sem_wait(&device->alarm);
        device->is_asleep = false;
    }
}

static void wake(struct device *device)
{
    if (device->is_asleep && atomic_exchange(&device->is_asleep, false))
        (void)sem_post(&device->alarm);
}

static void *run_device(void *argument)
{
    struct device *device = argument;
    while (!device->must_stop) {
        wait_for_work(device);
        struct copy_request *request = atomic_exchange(&device->inbox, NULL);
        pthread_rwlock_rdlock(&fork_lock);
        if (request != NULL)
            copy_unless_taken(request);
        pthread_rwlock_unlock(&fork_lock);
        let_go(request);
    }
    return NULL;
}

/* Runs when the asking thread ends. A request that was not begun can still be collected. */
static void stop_device(void *argument)
{
    struct device *device = argument;
    device->must_stop = true;
    wake(device);
    pthread_join(device->thread, NULL);
    let_go(device->inbox);
    let_go(device->latest);
    sem_destroy(&device->alarm);
    free(device);
    own_device = NULL;
}

void device_stop(void)
{
    if (own_device == NULL)
        return;
    (void)pthread_setspecific(exit_key, NULL);
    stop_device(own_device);
}

static void before_fork(void)
{
    pthread_rwlock_wrlock(&fork_lock);
}

static void after_fork_in_parent(void)
{
    pthread_rwlock_unlock(&fork_lock);
}

static void after_fork_in_child(void)
{
    fork_lock = (pthread_rwlock_t)PTHREAD_RWLOCK_INITIALIZER;
    (void)pthread_setspecific(exit_key, NULL);
    own_device = NULL;
}

static void prepare(void)
{
    (void)pthread_key_create(&exit_key, stop_device);
    (void)pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

static struct device *start_device(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare);
    struct device *device = aligned_alloc(CACHE_LINE, sizeof *device);
    if (device == NULL)
        return NULL;
    memset(device, 0, sizeof *device);
    sem_init(&device->alarm, 0, 0);

    int error = pthread_create(&device->thread, NULL, run_device, device);
    if (error != 0) {
        free(device);
        errno = error;
        return NULL;
    }
    (void)pthread_setspecific(exit_key, device);
    return device;
}

/* Whether this call was the one to abort it. */
static bool abort_copy(struct copy_request *request)
{
    return change_status(request, COPY_QUEUED, COPY_ABORTED) ||
           change_status(request, COPY_RUNNING, COPY_ABORTED);
}

/* The conditional abort. Afterwards the request is done or aborted. */
static void settle(struct copy_request *request)
{
    if (request->status >= COPY_DONE)
        return;
    if (request->bytes_done < request->bytes_to_commit) {
        COUNT(copier_aborts, abort_copy(request));
        return;
    }
    /* Rather than wait for a device that may have no core to run on. */
    copy_unless_taken(request);
    for (unsigned spins = 0; request->status == COPY_RUNNING; spins++)
        wait_briefly(spins);
}

struct copy_request *device_request(pagewarp_checkpoint *checkpoint, double threshold)
{
    _Static_assert(sizeof(struct copy_request) <= CACHE_LINE, "has a line to itself");
    struct device *device = own_device != NULL ? own_device : (own_device = start_device());
    struct copy_request *request = device != NULL ? pool_take(CACHE_LINE) : NULL;
    if (request == NULL) {
        errno = device != NULL ? ENOMEM : errno;
        pool_release(checkpoint, checkpoint->bytes);
        return NULL;
    }
    if (device->latest != NULL)
        settle(device->latest);
    let_go(device->latest);

    /* The holders are the caller, the device and `latest`. */
    *request = (struct copy_request){.holders = 3,
                                     .bytes_to_commit = threshold * (double)checkpoint->bytes,
                                     .checkpoint = checkpoint};
    device->latest = request;
    let_go(atomic_exchange(&device->inbox, request));
    wake(device);
    return request;
}

pagewarp_checkpoint *device_collect(struct copy_request *request)
{
    settle(request);
    pagewarp_checkpoint *checkpoint = NULL;
    if (request->status == COPY_DONE) {
        checkpoint = request->checkpoint;
        request->checkpoint = NULL;
    }
    let_go(request);
    return checkpoint;
}

void device_cancel(struct copy_request *request)
{
    (void)abort_copy(request);
    let_go(request);
}
