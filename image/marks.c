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
                  ftruncate(descriptor, mark.first_size) == 0;
    mark.opener = opener;
    mark.first_size = is_cut ? mark.first_size : now.st_size;
    write_mark(path, mark, STILL_WRITING);
    return is_cut;
}

void marks_leave(const char *path)
{
    struct stat now;
    if (stat(path, &now) == 0)
        write_mark(path, read_mark(path), now.st_size);
}

void marks_return(const char *path)
{
    write_mark(path, read_mark(path), STILL_WRITING);
}
