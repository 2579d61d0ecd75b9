/* write, close and their kin. A held-back write reports success, so one that is likely to fail or
 * to be cut short waits for its turn instead. */
#include "preload/descriptors.h"

#include "base/system_calls.h"
#include "preload/file_room.h"
#include "preload/interpose.h"
#include "tracker/effects.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#define AT_FILE_POSITION ((off_t)-1)

struct held_write {
    off_t offset;
    int descriptor;
    char data[];
};

/* By descriptor: NO_WRITER, MANY_WRITERS, or one more than the number of the only object that has
 * held back output for it. */
static _Atomic uint32_t writers[16384];
#define NO_WRITER 0
#define MANY_WRITERS UINT32_MAX

void descriptors_note_writer(int descriptor)
{
    if ((size_t)descriptor >= COUNT_OF(writers))
        return;
    uint32_t own = context.object->number + 1;
    uint32_t seen = atomic_load_explicit(&writers[descriptor], memory_order_relaxed);
    if (seen == NO_WRITER && atomic_compare_exchange_strong(&writers[descriptor], &seen, own))
        return;
    if (seen != own && seen != MANY_WRITERS)
        writers[descriptor] = MANY_WRITERS;
}

/* Other objects may have run ahead and hold output for the file, which must not outlive it. */
static void before_closing(int descriptor)
{
    interpose_await_turn();
    if (!context_is_inside() || descriptor < 0)
        return;
    uint32_t writer = (size_t)descriptor >= COUNT_OF(writers)
                          ? MANY_WRITERS
                          : atomic_exchange(&writers[descriptor], NO_WRITER);
    if (writer != NO_WRITER && writer != context.object->number + 1)
        interpose_await_turn_for_all();
}

INTERPOSE(int, close, (int descriptor))
{
    before_closing(descriptor);
    return REAL(close)(descriptor);
}

#define CLOSE_STREAM(name)                                                                         \
    INTERPOSE(int, name, (FILE * stream))                                                          \
    {                                                                                              \
        if (context_is_inside() && !interpose_is_own_memory(stream))                               \
            before_closing(stream->_fileno);                                                       \
        return REAL(name)(stream);                                                                 \
    }
CLOSE_STREAM(fclose)
CLOSE_STREAM(pclose)

static void commit_write(void *data, size_t size)
{
    struct held_write *held = data;
    size -= sizeof *held;
    for (size_t done = 0; done < size;) {
        const char *rest = held->data + done;
        ssize_t written =
            held->offset == AT_FILE_POSITION
                ? NEXT(write)(held->descriptor, rest, size - done)
                : NEXT(pwrite)(held->descriptor, rest, size - done, held->offset + (off_t)done);
        if (written > 0) {
            done += (size_t)written;
        } else if (written == 0 || errno != EINTR) {
            file_room_report_failure(held->descriptor);
            return;
        }
    }
}

static bool takes_whole_writes(int descriptor, off_t offset)
{
    int saved_errno = errno;
    int flags = system_file_flags(descriptor);
    bool can_seek = offset == AT_FILE_POSITION || system_can_seek(descriptor);
    errno = saved_errno;
    return flags >= 0 && (flags & O_ACCMODE) != O_RDONLY && !(flags & (O_NONBLOCK | O_DIRECT)) &&
           can_seek && file_room_is_ample(descriptor);
}

/* Returns the bytes held back, or 0 when the real call may go ahead. */
static size_t hold(int descriptor, const struct iovec *parts, int count, off_t offset)
{
    if (!context_is_speculative())
        return 0;
    size_t size = 0;
    for (int index = 0; count <= IOV_MAX && index < count; index++)
        size += MIN_OF(parts[index].iov_len, INTERPOSE_MOST_HELD + 1);
    if (size == 0 || context.replaying)
        return size;
    if (size > INTERPOSE_MOST_HELD || !takes_whole_writes(descriptor, offset)) {
        interpose_await_turn();
        return 0;
    }
    descriptors_note_writer(descriptor);
    context_pause();
    struct held_write *held = effects_append(commit_write, sizeof *held + size);
    held->offset = offset;
    held->descriptor = descriptor;
    context_resume();
    char *end = held->data;
    for (int index = 0; index < count; index++)
        end = mempcpy(end, parts[index].iov_base, parts[index].iov_len);
    return size;
}

static size_t hold_at(int descriptor, const struct iovec *parts, int count, off_t offset)
{
    return offset < 0 ? 0 : hold(descriptor, parts, count, offset);
}

#define ONE_PART(bytes, size) &(struct iovec){(void *)(bytes), size}, 1

bool descriptors_hold(int descriptor, const void *bytes, size_t size)
{
    return hold(descriptor, ONE_PART(bytes, size), AT_FILE_POSITION) > 0;
}

#define WRITE(name, parameters, arguments, attempt)                                                \
    INTERPOSE(ssize_t, name, parameters)                                                           \
    {                                                                                              \
        size_t held = attempt;                                                                     \
        return held > 0 ? (ssize_t)held : REAL(name) arguments;                                    \
    }
#define WRITE_WITH_64(name, ...) WRITE(name, __VA_ARGS__) WRITE(name##64, __VA_ARGS__)

/* clang-format off */
WRITE(write, (int to, const void *bytes, size_t size), (to, bytes, size),
      hold(to, ONE_PART(bytes, size), AT_FILE_POSITION))
WRITE(writev, (int to, const struct iovec *parts, int count), (to, parts, count),
      hold(to, parts, count, AT_FILE_POSITION))
WRITE_WITH_64(pwrite, (int to, const void *bytes, size_t size, off_t offset),
              (to, bytes, size, offset), hold_at(to, ONE_PART(bytes, size), offset))
WRITE_WITH_64(pwritev, (int to, const struct iovec *parts, int count, off_t offset),
              (to, parts, count, offset), hold_at(to, parts, count, offset))
/* clang-format on */
