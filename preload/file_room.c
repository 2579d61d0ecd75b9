/* Asks the kernel about each descriptor once between two commits. */
#include "preload/file_room.h"

#include "base/compiler.h"
#include "base/message.h"
#include "base/system_calls.h"

#include <errno.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/sysmacros.h>

/* Far more than is held back at once, or written between two questions to the file system. */
#define AMPLE_BYTES ((uint64_t)64 * MIB)

/* A file system on a network answers slowly. */
#define ANSWER_NANOSECONDS 10000000U

static _Atomic uint64_t era = 1;

/* By descriptor: twice the era of the verdict, plus one if there was room. */
static _Atomic uint64_t verdicts[4096];

static uint64_t room_for(int descriptor, const struct stat *file)
{
    static THREAD_LOCAL struct {
        dev_t device;
        uint64_t expiry, free_bytes, size_limit;
    } last;
    uint64_t now = system_nanoseconds(CLOCK_MONOTONIC);
    if (now >= last.expiry || file->st_dev != last.device) {
        last.device = file->st_dev;
        last.expiry = now + ANSWER_NANOSECONDS;
        last.free_bytes = system_free_bytes(descriptor);
        last.size_limit = system_file_size_limit();
    }
    return MIN_OF(last.free_bytes,
                  last.size_limit - MIN_OF(last.size_limit, (uint64_t)file->st_size));
}

static bool has_room(int descriptor)
{
    static atomic_bool has_explained;
    struct stat file;
    if (system_file_status(descriptor, &file) != 0 || S_ISBLK(file.st_mode))
        return false;
    if (S_ISCHR(file.st_mode))
        return file.st_rdev == makedev(1, 3) /* /dev/null */ || system_is_terminal(descriptor);
    if (!S_ISREG(file.st_mode) || room_for(descriptor, &file) >= AMPLE_BYTES)
        return true;
    if (era > 1 && !atomic_exchange(&has_explained, true))
        message_info("the file of descriptor %d has room for less than %d MiB more, so events that "
                     "write to it run in turn",
                     descriptor, (int)(AMPLE_BYTES / MIB));
    return false;
}

bool file_room_is_ample(int descriptor)
{
    uint64_t now = atomic_load_explicit(&era, memory_order_relaxed);
    bool is_listed = (size_t)descriptor < COUNT_OF(verdicts);
    uint64_t verdict =
        is_listed ? atomic_load_explicit(&verdicts[descriptor], memory_order_relaxed) : 0;
    if (UNLIKELY(verdict / 2 != now)) {
        int saved_errno = errno;
        verdict = 2 * now + has_room(descriptor);
        errno = saved_errno;
        if (is_listed)
            atomic_store_explicit(&verdicts[descriptor], verdict, memory_order_relaxed);
    }
    return verdict % 2 != 0;
}

void file_room_look_again(void)
{
    era++;
}

void file_room_report_failure(int descriptor)
{
    static atomic_bool has_reported;
    if (!atomic_exchange(&has_reported, true))
        message_error("output to descriptor %d failed when its event committed: %s; the event was "
                      "told that it had succeeded, so a model that checks notices later than in a "
                      "sequential run",
                      descriptor, strerror(errno));
}
