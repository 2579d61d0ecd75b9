#include "image/opened.h"

#include "base/digest.h"
#include "base/message.h"
#include "base/process/calls.h"
#include "base/spin_lock.h"
#include "base/system_calls.h"
#include "image/marks.h"
#include "pagewarp.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/mman.h>
#include <unistd.h>

#pragma weak pagewarp_pause
#pragma weak pagewarp_resume

enum { BUCKETS = 1024 };

struct entry {
    struct entry *next;
    int flags;
    char path[];
};

static struct {
    struct entry *buckets[BUCKETS];
    atomic_bool lock;
    pid_t process; /* that notes, or 0 */
} opened;

__attribute__((constructor)) static void begin(void)
{
    const char *image = getenv("PAGEWARP_SAVE");
    if (image == NULL || image[0] == '\0' || strcasecmp(image, "none") == 0)
        return;
    opened.process = getpid();
    marks_begin_run();
}

static bool is_noting(void)
{
    return opened.process != 0 && opened.process == getpid();
}

void opened_path_of(int descriptor, char path[PATH_MAX])
{
    char link[32];
    (void)snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    ssize_t length = readlink(link, path, PATH_MAX - 1);
    path[MAX_OF(length, 0)] = '\0';
}

bool opened_note(const char *path, int flags)
{
    size_t size = strlen(path) + 1;
    spin_lock(&opened.lock);
    struct entry **place = &opened.buckets[digest_bytes(0, path, size) % BUCKETS];
    while (*place != NULL && strcmp((*place)->path, path) != 0)
        place = &(*place)->next;
    bool is_new = *place == NULL;
    if (is_new && (*place = calloc(1, sizeof **place + size)) == NULL)
        message_fatal("out of memory for the name of a file");
    memcpy((*place)->path, path, size);
    (*place)->flags = flags;
    spin_unlock(&opened.lock);
    return is_new;
}

bool opened_visit(bool (*visit)(const char *path, int flags))
{
    for (size_t bucket = 0; bucket < BUCKETS; bucket++)
        for (const struct entry *entry = opened.buckets[bucket]; entry != NULL; entry = entry->next)
            if (!visit(entry->path, entry->flags))
                return false;
    return true;
}

void opened_resume(bool forgets)
{
    opened.process = getpid();
    for (size_t bucket = 0; forgets && bucket < BUCKETS; bucket++) {
        for (struct entry *entry; (entry = opened.buckets[bucket]) != NULL; free(entry))
            opened.buckets[bucket] = entry->next;
    }
}

static bool leave(const char *path, int flags)
{
    (void)flags;
    marks_leave(path);
    return true;
}

/* After the program's exit handlers. Another thread could hold a stream for good. */
__attribute__((destructor)) static void leave_all(void)
{
    if (!is_noting() || system_count_threads() > 1)
        return;
    (void)fflush(NULL);
    (void)opened_visit(leave);
}

/* ---- The C library's functions ---- */

/* Returns whether the file was cut back. Paused, so that no entry lies in the running object. */
static bool note_descriptor(int descriptor, int flags)
{
    if (descriptor < 0 || (flags & O_ACCMODE) == O_RDONLY || !is_noting())
        return false;
    int saved_errno = errno;
    if (pagewarp_pause != NULL)
        pagewarp_pause();
    char path[PATH_MAX];
    struct stat status;
    bool is_cut = false;
    if (system_file_status(descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
        status.st_nlink > 0) {
        opened_path_of(descriptor, path);
        if (opened_note(path, flags))
            is_cut = marks_enter(descriptor, path);
        else if (flags & O_TRUNC)
            marks_overwrite(path);
        if (is_cut)
            message_info("%s is cut back to where this run first opened it", path);
    }
    if (pagewarp_pause != NULL)
        pagewarp_resume();
    errno = saved_errno;
    return is_cut;
}

/* A stream for appending has found the file's end already. */
static FILE *note_stream(FILE *stream, const char *mode)
{
    int access = strchr(mode, '+') != NULL ? O_RDWR : mode[0] == 'r' ? O_RDONLY : O_WRONLY;
    if (stream != NULL &&
        note_descriptor(fileno(stream), access | (mode[0] == 'w' ? O_TRUNC : 0)) &&
        access == O_WRONLY)
        (void)fseek(stream, 0, SEEK_END);
    return stream;
}

/* Before a call that lets the next write land elsewhere than at the file's end. */
static void note_move(int descriptor)
{
    if (descriptor < 0 || opened.process == 0)
        return;
    int saved_errno = errno;
    if (pagewarp_pause != NULL)
        pagewarp_pause();
    if ((system_file_flags(descriptor) & O_ACCMODE) != O_RDONLY && is_noting()) {
        char link[32];
        (void)snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
        marks_overwrite(link);
    }
    if (pagewarp_pause != NULL)
        pagewarp_resume();
    errno = saved_errno;
}

/* Asking for the place, or going to the end, is no such call. */
static int if_it_moves(int descriptor, off_t offset, int whence)
{
    return offset < 0 || whence == SEEK_SET ? descriptor : -1;
}

static int if_written(FILE *stream)
{
    return __fwritable(stream) ? stream->_fileno : -1;
}

/* Under another name in C, since fortified headers define some of these themselves. A library's
 * constructor may call one before ours has run. */
// NOLINTBEGIN(bugprone-macro-parentheses)
#define STAND_IN(type, name, parameters)                                                           \
    static type(*real_##name) parameters;                                                          \
    __attribute__((constructor)) static void find_##name(void)                                     \
    {                                                                                              \
        if (real_##name == NULL)                                                                   \
            real_##name = (__typeof__(real_##name))dlsym(RTLD_NEXT, #name);                        \
    }                                                                                              \
    EXPORT type noting_##name parameters __asm__(#name);                                           \
    type noting_##name parameters
#define REAL(name) (find_##name(), real_##name)

#define OPEN(name, parameters, ...)                                                                \
    STAND_IN(int, name, parameters)                                                                \
    {                                                                                              \
        va_list rest;                                                                              \
        va_start(rest, flags);                                                                     \
        bool creates = (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE;                      \
        int descriptor = REAL(name)(__VA_ARGS__, flags, creates ? va_arg(rest, mode_t) : 0);       \
        va_end(rest);                                                                              \
        (void)note_descriptor(descriptor, flags);                                                  \
        return descriptor;                                                                         \
    }
#define FOPEN(name, parameters, arguments)                                                         \
    STAND_IN(FILE *, name, parameters)                                                             \
    {                                                                                              \
        return note_stream(REAL(name) arguments, mode);                                            \
    }
#define MOVE(type, name, parameters, arguments, descriptor)                                        \
    STAND_IN(type, name, parameters)                                                               \
    {                                                                                              \
        note_move(descriptor);                                                                     \
        return REAL(name) arguments;                                                               \
    }
#define MOVE_64(type, name, ...) MOVE(type, name, __VA_ARGS__) MOVE(type, name##64, __VA_ARGS__)
// NOLINTEND(bugprone-macro-parentheses)

STAND_IN(void, rewind, (FILE * stream))
{
    note_move(if_written(stream));
    REAL(rewind)(stream);
}

STAND_IN(int, creat, (const char *path, mode_t mode))
{
    int descriptor = REAL(creat)(path, mode);
    (void)note_descriptor(descriptor, O_WRONLY | O_TRUNC);
    return descriptor;
}

/* glibc's uses /tmp whatever TMPDIR says. pagewarp replicate lets no run write there if the user's
 * own files lie beneath it. */
static FILE *or_in_memory(FILE *stream)
{
    int descriptor = stream == NULL && errno == EACCES ? memfd_create("tmpfile", 0) : -1;
    return descriptor < 0 ? stream : fdopen(descriptor, "w+");
}

STAND_IN(FILE *, tmpfile, (void))
{
    return or_in_memory(REAL(tmpfile)());
}

STAND_IN(FILE *, tmpfile64, (void))
{
    return or_in_memory(REAL(tmpfile64)());
}

/* clang-format off */
OPEN(open, (const char *path, int flags, ...), path)
OPEN(open64, (const char *path, int flags, ...), path)
OPEN(openat, (int folder, const char *path, int flags, ...), folder, path)
OPEN(openat64, (int folder, const char *path, int flags, ...), folder, path)
FOPEN(fopen, (const char *path, const char *mode), (path, mode))
FOPEN(fopen64, (const char *path, const char *mode), (path, mode))
FOPEN(freopen, (const char *path, const char *mode, FILE *old), (path, mode, old))
FOPEN(freopen64, (const char *path, const char *mode, FILE *old), (path, mode, old))
MOVE_64(off_t, lseek, (int file, off_t offset, int whence), (file, offset, whence),
        if_it_moves(file, offset, whence))
MOVE_64(ssize_t, pwrite, (int file, const void *bytes, size_t size, off_t offset),
        (file, bytes, size, offset), file)
MOVE_64(int, ftruncate, (int file, off_t size), (file, size), file)
MOVE(int, fseek, (FILE *stream, long offset, int whence), (stream, offset, whence),
     if_it_moves(if_written(stream), offset, whence))
MOVE_64(int, fseeko, (FILE *stream, off_t offset, int whence), (stream, offset, whence),
        if_it_moves(if_written(stream), offset, whence))
MOVE_64(int, fsetpos, (FILE *stream, const void *place), (stream, place), if_written(stream))
/* clang-format on */
