#include "image/marks.h"

#include "base/digest.h"
#include "base/system_calls.h"

#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#define NAME "user.pagewarp.run"

enum { STILL_WRITING = -1 };

struct mark {
    uint64_t run;
    uint64_t opener; /* the branch and the path, since a renamed file keeps its mark */
    off_t first_size;
    off_t last_size;
    uint64_t is_overwritten;
    uint64_t last_digest; /* if so */
};

static uint64_t run;
static uint64_t branch;

void marks_begin_run(void)
{
    uint64_t unique[] = {system_nanoseconds(CLOCK_REALTIME), (uint64_t)getpid()};
    branch = run = digest_bytes(0, unique, sizeof unique);
}

void marks_begin_branch(uint64_t scenario)
{
    branch = digest_word(branch, scenario);
}

static struct mark read_mark(const char *path)
{
    struct mark mark;
    if (getxattr(path, NAME, &mark, sizeof mark) == sizeof mark && mark.run == run)
        return mark;
    return (struct mark){.run = run, .last_size = STILL_WRITING};
}

static void write_mark(const char *path, struct mark mark, off_t last_size)
{
    mark.last_size = last_size;
    (void)setxattr(path, NAME, &mark, sizeof mark, 0);
}

bool marks_tell_of_change(const char *path, off_t size)
{
    off_t last_size = read_mark(path).last_size;
    return last_size != STILL_WRITING && last_size != size;
}

bool marks_enter(int descriptor, const char *path)
{
    struct stat now;
    if (system_file_status(descriptor, &now) != 0)
        return false;
    struct mark mark = read_mark(path);
    uint64_t opener = digest_bytes(branch, path, strlen(path));
    bool is_cut = mark.opener == opener && now.st_size > mark.first_size &&
                  !marks_tell_of_change(path, now.st_size) &&
                  system_truncate(descriptor, mark.first_size);
    mark.opener = opener;
    mark.first_size = is_cut ? mark.first_size : now.st_size;
    write_mark(path, mark, STILL_WRITING);
    return is_cut;
}

static uint64_t digest_of_start(const char *path)
{
    char chunk[32 * KIB];
    uint64_t digest = 0;
    int file = system_open_to_read(path);
    long got = 0;
    for (size_t at = 0;
         at < MARKS_OVERWRITTEN_BYTES && (got = system_read(file, chunk, sizeof chunk)) > 0;
         at += (size_t)got)
        digest = digest_bytes(digest, chunk, (size_t)got);
    system_close(file);
    return digest;
}

void marks_leave(const char *path)
{
    struct stat now;
    if (stat(path, &now) != 0)
        return;
    struct mark mark = read_mark(path);
    mark.last_digest = mark.is_overwritten ? digest_of_start(path) : 0;
    write_mark(path, mark, now.st_size);
}

void marks_overwrite(const char *path)
{
    struct mark mark = read_mark(path);
    if (mark.is_overwritten && mark.last_size == STILL_WRITING)
        return;
    mark.is_overwritten = true;
    write_mark(path, mark, STILL_WRITING);
}

bool marks_tell_of_overwriting(const char *path)
{
    struct stat now;
    struct mark mark = read_mark(path);
    return mark.is_overwritten && stat(path, &now) == 0 &&
           (mark.last_size == STILL_WRITING ||
            (mark.last_size == now.st_size && mark.last_digest == digest_of_start(path)));
}

void marks_return(const char *path)
{
    write_mark(path, read_mark(path), STILL_WRITING);
}
