#include "image/descriptors.h"

#include "base/message.h"
#include "base/process/calls.h"
#include "base/system_calls.h"
#include "image/failure.h"
#include "image/files.h"
#include "image/opened.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

/* The major number of /dev/null, /dev/zero, /dev/urandom and their kin. */
enum { STREAMS = 3, MEMORY_DEVICES = 1, NONE = -1 };

#define REOPENED_FLAGS (O_ACCMODE | O_APPEND | O_NONBLOCK | O_SYNC | O_DIRECT | O_PATH)

enum { MOST_INHERITED = 64 };

enum kind { KIND_UNSAVABLE, KIND_LEFT_OUT, KIND_INHERITED, KIND_STREAM, KIND_FILE, KIND_PATH };

struct descriptor {
    int number;
    enum kind kind;
    struct stat status;
    int stream;  /* with KIND_STREAM */
    size_t file; /* with KIND_FILE */
    char *path;  /* with KIND_PATH */
    int flags;
    bool closes_on_exec;
    off_t offset;
    int sibling;        /* an earlier one for the same file, or NONE */
    bool shares_offset; /* with that one, as after dup */
};

static struct {
    struct stat streams[STREAMS]; /* as the process found them; all zeroes if closed */
    struct stat left_out;

    /* Shells, make and batch systems leave pipes open that the program knows nothing of. */
    struct {
        int number;
        struct stat status;
    } inherited[MOST_INHERITED];
    size_t inherited_count;

    struct descriptor *all; /* by rising number */
    size_t count;
} descriptors;

static bool is_same_file(const struct stat *one, const struct stat *other)
{
    return one->st_mode != 0 && one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

static void note_streams(void)
{
    for (int stream = 0; stream < STREAMS; stream++)
        if (system_file_status(stream, &descriptors.streams[stream]) != 0)
            descriptors.streams[stream] = (struct stat){0};
}

static bool note_inherited(int number, void *unused)
{
    (void)unused;
    size_t index = descriptors.inherited_count;
    descriptors.inherited[index].number = number;
    if (number >= STREAMS && fcntl(number, F_GETFD) == 0 &&
        system_file_status(number, &descriptors.inherited[index].status) == 0)
        descriptors.inherited_count++;
    return descriptors.inherited_count < MOST_INHERITED;
}

__attribute__((constructor)) static void note_given(void)
{
    int saved_errno = errno;
    note_streams();
    if (getenv("PAGEWARP_SAVE") != NULL)
        (void)system_visit_descriptors(note_inherited, NULL);
    errno = saved_errno;
}

static bool is_inherited(const struct descriptor *descriptor)
{
    for (size_t index = 0; index < descriptors.inherited_count; index++)
        if (descriptors.inherited[index].number == descriptor->number)
            return is_same_file(&descriptors.inherited[index].status, &descriptor->status);
    return false;
}

void descriptors_leave_out(const char *path)
{
    if (stat(path, &descriptors.left_out) != 0)
        descriptors.left_out = (struct stat){0};
}

/* ---- Saving ---- */

static bool is_memory_device(const struct stat *status)
{
    return S_ISCHR(status->st_mode) && major(status->st_rdev) == MEMORY_DEVICES;
}

/* Input from a file is opened again like any file, as the run has read a part of it. A model that
 * opens /dev/null means that, even if a stream leads there too. */
static int find_stream(int number, const struct stat *status)
{
    const int candidates[] = {number, STDOUT_FILENO, STDERR_FILENO, STDIN_FILENO};
    for (size_t index = 0; index < COUNT_OF(candidates); index++) {
        int stream = candidates[index];
        if (stream < STREAMS && is_same_file(&descriptors.streams[stream], status) &&
            !(stream == STDIN_FILENO && S_ISREG(status->st_mode)) &&
            (stream == number || !is_memory_device(status)))
            return stream;
    }
    return NONE;
}

static enum kind kind_of(const struct descriptor *descriptor, const char *path)
{
    const struct stat *status = &descriptor->status;
    if (is_same_file(&descriptors.left_out, status) && descriptor->closes_on_exec)
        return KIND_LEFT_OUT;
    if (descriptor->stream != NONE)
        return KIND_STREAM;
    if (path[0] != '/')
        return KIND_UNSAVABLE;
    bool is_kernels = strncmp(path, "/proc/", 6) == 0 || strncmp(path, "/sys/", 5) == 0;
    if (S_ISREG(status->st_mode))
        return is_kernels ? KIND_PATH : KIND_FILE;
    return S_ISDIR(status->st_mode) || is_memory_device(status) || strcmp(path, "/dev/tty") == 0
               ? KIND_PATH
               : KIND_UNSAVABLE;
}

static bool describe(int number, struct descriptor *descriptor, char path[PATH_MAX])
{
    *descriptor = (struct descriptor){.number = number,
                                      .kind = KIND_LEFT_OUT,
                                      .flags = system_file_flags(number),
                                      .closes_on_exec = fcntl(number, F_GETFD) & FD_CLOEXEC,
                                      .sibling = NONE};
    if (system_file_status(number, &descriptor->status) != 0)
        return true;
    opened_path_of(number, path);
    descriptor->stream = find_stream(number, &descriptor->status);
    descriptor->kind = kind_of(descriptor, path);
    if (descriptor->kind == KIND_UNSAVABLE && is_inherited(descriptor))
        descriptor->kind = KIND_INHERITED;
    mode_t mode = descriptor->status.st_mode;
    return descriptor->kind != KIND_UNSAVABLE ||
           image_fail("it has %s open (descriptor %d, %s)",
                      S_ISSOCK(mode)   ? "a socket"
                      : S_ISFIFO(mode) ? "a pipe"
                                       : "a device or an object of the kernel's",
                      number, path);
}

static bool check_one(int number, void *unused)
{
    (void)unused;
    struct descriptor descriptor;
    char path[PATH_MAX];
    return describe(number, &descriptor, path);
}

bool descriptors_check(void)
{
    (void)image_fail("/proc/self/fd cannot be read");
    return system_visit_descriptors(check_one, NULL);
}

void descriptors_name_inherited(void)
{
    for (size_t index = 0; index < descriptors.inherited_count; index++) {
        struct descriptor descriptor;
        char path[PATH_MAX];
        if (describe(descriptors.inherited[index].number, &descriptor, path) &&
            descriptor.kind == KIND_INHERITED)
            message_info("PAGEWARP_SAVE: a resumed run cannot use descriptor %d (%s), which this "
                         "one has inherited",
                         descriptor.number, path);
    }
}

/* Descriptors that share their offset share their flags too. */
static bool shares_offset(const struct descriptor *one, const struct descriptor *other)
{
    (void)fcntl(one->number, F_SETFL, one->flags ^ O_NONBLOCK);
    bool is_shared = system_file_flags(other->number) != other->flags;
    (void)fcntl(one->number, F_SETFL, one->flags);
    return is_shared;
}

static bool save_file(struct descriptor *descriptor)
{
    for (size_t index = 0; index < descriptors.count && !descriptor->shares_offset; index++) {
        const struct descriptor *other = &descriptors.all[index];
        if (other->kind == KIND_FILE && is_same_file(&other->status, &descriptor->status)) {
            descriptor->sibling = other->number;
            descriptor->shares_offset = shares_offset(descriptor, other);
        }
    }
    return files_add_open(descriptor->number, false, &descriptor->file);
}

/* NULL when out of memory. */
static char *path_for_next_process(const char *path)
{
    char own[32];
    size_t length = (size_t)snprintf(own, sizeof own, "/proc/%d/", (int)getpid());
    char *copy = NULL;
    if (strncmp(path, own, length) != 0)
        return strdup(path);
    return asprintf(&copy, "/proc/self/%s", path + length) >= 0 ? copy : NULL;
}

static bool save_one(int number, void *unused)
{
    (void)unused;
    struct descriptor found;
    char path[PATH_MAX];
    if (!describe(number, &found, path))
        return false;
    if (found.kind == KIND_LEFT_OUT)
        return true;
    /* Every use of it will fail, and no other file gets its number. */
    if (found.kind == KIND_INHERITED) {
        found.kind = KIND_PATH;
        found.flags = O_PATH;
        (void)snprintf(path, sizeof path, "/dev/null");
    }
    found.offset = lseek(number, 0, SEEK_CUR);
    if (found.kind == KIND_FILE && !save_file(&found))
        return false;
    if (found.stream == STDOUT_FILENO && S_ISREG(found.status.st_mode) &&
        !files_add_open(number, true, &found.file))
        return false;
    struct descriptor *all = realloc(descriptors.all, (descriptors.count + 1) * sizeof *all);
    if (all == NULL)
        return image_fail("out of memory");
    descriptors.all = all;
    found.path = found.kind == KIND_PATH ? path_for_next_process(path) : NULL;
    all[descriptors.count++] = found;
    return found.kind != KIND_PATH || found.path != NULL || image_fail("out of memory");
}

static bool save_closed(const char *path, int flags)
{
    struct stat status;
    return stat(path, &status) != 0 || is_same_file(&descriptors.left_out, &status) ||
           find_stream(STREAMS, &status) != NONE || files_add_closed(path, flags);
}

bool descriptors_save(void)
{
    while (descriptors.count > 0)
        free(descriptors.all[--descriptors.count].path);
    files_clear();
    return descriptors_check() && system_visit_descriptors(save_one, NULL) &&
           opened_visit(save_closed);
}

bool descriptors_have_standard_output(void)
{
    struct stat status;
    return fileno(stdout) == STDOUT_FILENO && system_file_status(STDOUT_FILENO, &status) == 0 &&
           find_stream(STDOUT_FILENO, &status) == STDOUT_FILENO;
}

/* ---- Resuming ---- */

static bool close_unless_stream(int number, void *unused)
{
    (void)unused;
    if (number >= STREAMS)
        system_close(number);
    return true;
}

void descriptors_close_inherited(void)
{
    (void)system_visit_descriptors(close_unless_stream, NULL);
    descriptors.inherited_count = 0;
    note_streams();
}

/* A file without a name is reached through a descriptor that it already has. */
static int open_again(const struct descriptor *descriptor, const char *path)
{
    char link[32];
    int created = path == NULL && descriptor->sibling == NONE
                      ? files_recreate_unnamed(descriptor->file)
                      : NONE;
    (void)snprintf(link, sizeof link, "/proc/self/fd/%d", MAX_OF(created, descriptor->sibling));
    int opened = open(path != NULL ? path : link, descriptor->flags & REOPENED_FLAGS);
    if (created >= 0)
        system_close(created);
    if (opened >= 0 && descriptor->offset > 0)
        (void)system_seek(opened, descriptor->offset);
    return opened;
}

static bool restore_one(const struct descriptor *descriptor, const int streams[STREAMS])
{
    if (descriptor->kind == KIND_STREAM && streams[descriptor->stream] < 0)
        return true;
    const char *path =
        descriptor->kind == KIND_FILE ? files_path(descriptor->file) : descriptor->path;
    int opened = descriptor->kind == KIND_STREAM ? dup(streams[descriptor->stream])
                 : descriptor->shares_offset     ? dup(descriptor->sibling)
                                                 : open_again(descriptor, path);
    if (opened < 0 || dup2(opened, descriptor->number) < 0)
        return image_fail("%s cannot be opened as descriptor %d: %s", path ? path : "a file",
                          descriptor->number, strerror(errno));
    if (opened != descriptor->number)
        system_close(opened);
    (void)fcntl(descriptor->number, F_SETFD, descriptor->closes_on_exec ? FD_CLOEXEC : 0);
    return true;
}

/* The new streams wait above all saved numbers, since the run may have moved or closed its own. */
bool descriptors_restore(void)
{
    size_t count = descriptors.count;
    int above = MAX_OF(count > 0 ? descriptors.all[count - 1].number + 1 : 0, STREAMS);
    int streams[STREAMS];
    for (int stream = 0; stream < STREAMS; stream++) {
        streams[stream] = fcntl(stream, F_DUPFD_CLOEXEC, above);
        if (streams[stream] < 0 && errno != EBADF)
            return image_fail("it needs more descriptors than ulimit -n allows");
    }
    for (int stream = 0; stream < STREAMS; stream++)
        system_close(stream);
    bool is_restored = true;
    for (size_t index = 0; is_restored && index < count; index++)
        is_restored = restore_one(&descriptors.all[index], streams);
    if (!is_restored)
        (void)dup2(streams[STDERR_FILENO], STDERR_FILENO);
    for (int stream = 0; stream < STREAMS; stream++)
        system_close(streams[stream]);
    return is_restored;
}
