/* An image holds a digest of each file, and the bytes of those that have been deleted, and of small
 * ones that the run could overwrite. */
#include "image/files.h"

#include "base/digest.h"
#include "base/message.h"
#include "base/system_calls.h"
#include "image/failure.h"
#include "image/marks.h"
#include "image/opened.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/vfs.h>
#include <unistd.h>

/* The processes of a run that was just killed take a moment to close its files. */
enum { CHUNK_BYTES = 32 << 10, LEASE_TRIES = 100, LEASE_MICROSECONDS = 20000 };

/* They are read while the run stands still. */
#define MOST_KEPT_BYTES MARKS_OVERWRITTEN_BYTES

/* Of a file's several uses, the latest in this list counts. */
enum role {
    ROLE_GONE,
    ROLE_INPUT,
    ROLE_FINISHED, /* written from its start, and closed: the run may write it anew, or not at all
                    */
    ROLE_OUTPUT,
    ROLE_STANDARD_OUTPUT
};

struct file {
    char *path;
    char *content; /* or NULL */
    bool is_unnamed;
    bool must_be_rewritten;
    struct stat status;
    enum role role;
    int descriptor; /* or -1 */
    bool is_read;
    bool has_digest; /* not if the user may not read it */
    uint64_t digest;
};

static struct {
    struct file *all;
    size_t count;
    size_t open_count; /* these come first */
    size_t kept_bytes;
} files;

// NOLINTBEGIN(bugprone-macro-parentheses)
#define FOR_EACH_FILE(each)                                                                        \
    for (struct file *each = files.all; (each) != NULL && (each) < files.all + files.count;        \
         (each)++)
// NOLINTEND(bugprone-macro-parentheses)

static bool fail_on(const char *path)
{
    return image_fail("%s: %s", path, strerror(errno));
}

static bool is_same_file(const struct stat *one, const struct stat *other)
{
    return one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

/* Digests the file's start, and copies it to the other descriptor unless that is -1. */
static bool read_start(int from, off_t size, uint64_t *digest, int to)
{
    char chunk[CHUNK_BYTES];
    *digest = 0;
    for (off_t at = 0; at < size; at += CHUNK_BYTES) {
        ssize_t wanted = MIN_OF(size - at, CHUNK_BYTES);
        if (pread(from, chunk, (size_t)wanted, at) != wanted ||
            (to >= 0 && write(to, chunk, (size_t)wanted) != wanted))
            return false;
        *digest = digest_bytes(*digest, chunk, (size_t)wanted);
    }
    return true;
}

/* Anew, since the run's own descriptor may be for writing only. */
static int open_to_read(const struct file *file)
{
    char link[32];
    (void)snprintf(link, sizeof link, "/proc/self/fd/%d", file->descriptor);
    return system_open_to_read(file->descriptor >= 0 ? link : file->path);
}

/* ---- Saving ---- */

void files_clear(void)
{
    FOR_EACH_FILE(file)
    {
        free(file->path);
        free(file->content);
    }
    files.count = files.open_count = files.kept_bytes = 0;
}

static struct file *find_or_add(const char *path, const struct stat *status)
{
    for (size_t index = 0; index < files.open_count; index++)
        if (is_same_file(&files.all[index].status, status))
            return &files.all[index];
    struct file *all = realloc(files.all, (files.count + 1) * sizeof *all);
    if (all == NULL)
        return NULL;
    files.all = all;
    all[files.count] = (struct file){.path = strdup(path), .status = *status, .descriptor = -1};
    return all[files.count].path != NULL ? &all[files.count++] : NULL;
}

static bool keep_content(struct file *file)
{
    size_t size = (size_t)file->status.st_size;
    int from = open_to_read(file);
    size_t done = 0;
    file->content = malloc(size + 1);
    for (long got; file->content != NULL && done < size; done += (size_t)got)
        if ((got = system_read(from, file->content + done, size - done)) <= 0)
            break;
    system_close(from);
    if (file->content == NULL || done < size) {
        free(file->content);
        file->content = NULL;
        return fail_on(file->path);
    }
    file->has_digest = true;
    for (size_t at = 0; at < size; at += CHUNK_BYTES)
        file->digest =
            digest_bytes(file->digest, file->content + at, MIN_OF(size - at, CHUNK_BYTES));
    return true;
}

static void keep_if_small(struct file *file)
{
    size_t size = (size_t)file->status.st_size;
    if (files.kept_bytes + size <= MOST_KEPT_BYTES && keep_content(file))
        files.kept_bytes += size;
}

bool files_add_open(int descriptor, bool is_standard_output, size_t *number)
{
    char path[PATH_MAX];
    struct stat status;
    opened_path_of(descriptor, path);
    struct file *file =
        system_file_status(descriptor, &status) == 0 ? find_or_add(path, &status) : NULL;
    if (file == NULL)
        return fail_on(path);
    int access = system_file_flags(descriptor) & O_ACCMODE;
    enum role role = access == O_RDONLY ? ROLE_INPUT : ROLE_OUTPUT;
    file->role = MAX_OF(file->role, is_standard_output ? ROLE_STANDARD_OUTPUT : role);
    file->is_read |= access != O_WRONLY && !is_standard_output;
    file->descriptor = descriptor;
    files.open_count = files.count;
    *number = (size_t)(file - files.all);
    if (is_standard_output || file->content != NULL)
        return true;
    file->is_unnamed = status.st_nlink == 0;
    if (!file->is_unnamed && role == ROLE_OUTPUT && !(system_file_flags(descriptor) & O_APPEND))
        keep_if_small(file);
    return !file->is_unnamed || keep_content(file);
}

bool files_add_closed(const char *path, int flags)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return true;
    struct file *file = find_or_add(path, &status);
    if (file == NULL)
        return fail_on(path);
    bool is_finished = (flags & O_TRUNC) && file->descriptor < 0;
    file->role = MAX_OF(file->role, is_finished ? ROLE_FINISHED : ROLE_OUTPUT);
    file->is_read |= (flags & O_ACCMODE) == O_RDWR && !is_finished && file->descriptor < 0;
    return true;
}

static bool take_digest(struct file *file)
{
    int from = open_to_read(file);
    bool is_forbidden = from < 0 && errno == EACCES;
    file->has_digest = from >= 0 && read_start(from, file->status.st_size, &file->digest, -1);
    system_close(from);
    return file->has_digest || is_forbidden || file->role == ROLE_FINISHED ||
           image_fail("%s shrank or vanished meanwhile", file->path);
}

static bool write_to_disk(const struct file *file)
{
    int descriptor = open_to_read(file);
    bool has_failed = fdatasync(descriptor) != 0 && errno != EBADF && errno != EINVAL;
    bool is_written = !has_failed || fail_on(file->path);
    system_close(descriptor);
    return is_written;
}

bool files_digest(bool takes_all)
{
    FOR_EACH_FILE(file)
    {
        bool is_written = file->role > ROLE_INPUT;
        bool may_change =
            is_written &&
            (file->is_read || (file->descriptor >= 0 && marks_tell_of_overwriting(file->path)));
        if (file->is_unnamed || !(takes_all || may_change))
            continue;
        if (!(file->has_digest || take_digest(file)) ||
            (takes_all && is_written && !write_to_disk(file)))
            return false;
    }
    return true;
}

/* Not the standard output, to which a batch system adds lines of its own. */
void files_mark_as_stopped(void)
{
    FOR_EACH_FILE(file)
    {
        if (!file->is_unnamed && (file->role == ROLE_OUTPUT || file->role == ROLE_FINISHED))
            marks_leave(file->path);
    }
}

/* ---- Resuming ---- */

/* The kernel grants a read lease only if nobody has the file open for writing. Network file systems
 * refuse it for other reasons too. */
static bool is_being_written(int descriptor)
{
    struct statfs system;
    if (fstatfs(descriptor, &system) != 0 ||
        (system.f_type != EXT4_SUPER_MAGIC && system.f_type != XFS_SUPER_MAGIC &&
         system.f_type != BTRFS_SUPER_MAGIC && system.f_type != TMPFS_MAGIC))
        return false;
    (void)fcntl(descriptor, F_SETSIG, SIGURG); /* SIGIO would end the process */
    for (int tries = 0; tries < LEASE_TRIES; tries++) {
        if (fcntl(descriptor, F_SETLEASE, F_RDLCK) == 0 || errno != EAGAIN)
            return false;
        system_sleep(LEASE_MICROSECONDS);
    }
    return true;
}

/* Returns NULL, or why the file is not what the run left. A copy needs only its start. */
static const char *find_change(const struct file *file, int descriptor, int copy)
{
    struct stat now;
    uint64_t digest;
    off_t size = file->status.st_size;
    if (stat(file->path, &now) != 0 || (descriptor < 0 && (file->has_digest || copy >= 0)))
        return strerror(errno);
    if (!S_ISREG(now.st_mode) || now.st_size < size ||
        (file->role == ROLE_INPUT && now.st_size > size))
        return "its length has changed since the run was saved";
    if (descriptor >= 0 && !read_start(descriptor, size, &digest, copy))
        return strerror(errno);
    if (descriptor >= 0 && file->has_digest && digest != file->digest)
        return "it has been changed since the run was saved";
    if (copy >= 0 || now.st_size == size || file->role == ROLE_STANDARD_OUTPUT)
        return NULL;
    if (marks_tell_of_change(file->path, now.st_size))
        return "someone else has added to it since the run wrote it";
    return is_being_written(descriptor) ? "another process is writing it" : NULL;
}

static bool write_content(const struct file *file, int descriptor)
{
    for (off_t done = 0; done < file->status.st_size;) {
        long written =
            system_write(descriptor, file->content + done, (size_t)(file->status.st_size - done));
        if (written <= 0)
            return false;
        done += written;
    }
    return true;
}

/* For a file that the run itself has changed. The same result as find_change. */
static const char *plan_rewriting(struct file *file, int descriptor, int copy)
{
    if (copy >= 0)
        return write_content(file, copy) ? NULL : strerror(errno);
    file->must_be_rewritten = true;
    return is_being_written(descriptor) ? "another process is writing it" : NULL;
}

static bool check(struct file *file, int copy)
{
    int descriptor = open(file->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    const char *change = file->content != NULL && marks_tell_of_overwriting(file->path)
                             ? plan_rewriting(file, descriptor, copy)
                             : find_change(file, descriptor, copy);
    system_close(descriptor);
    if (change == NULL && file->role == ROLE_OUTPUT && copy < 0 && access(file->path, W_OK) != 0)
        change = strerror(errno);
    if (change != NULL && file->role == ROLE_FINISHED) {
        message_info("%s is left as it is: %s", file->path, change);
        file->role = ROLE_GONE;
    } else if (change != NULL) {
        return image_fail("%s: %s", file->path, change);
    }
    return true;
}

/* The place is within the folder. A link on the way could lead to the original. */
static bool make_folders(char *place, size_t folder_length)
{
    struct stat status;
    for (char *slash = place + folder_length; (slash = strchr(slash + 1, '/')) != NULL;) {
        *slash = '\0';
        if (lstat(place, &status) == 0 ? !S_ISDIR(status.st_mode) : mkdir(place, 0777) != 0)
            return image_fail("%s cannot be made a folder of the run's own", place);
        *slash = '/';
    }
    return true;
}

/* A link in the copy's place is replaced. A file there is taken for an earlier copy. */
static bool make_copy(struct file *file, const char *place)
{
    struct stat there;
    struct stat original;
    bool exists = lstat(place, &there) == 0;
    bool is_link = exists && strcmp(place, file->path) != 0 &&
                   (S_ISLNK(there.st_mode) ||
                    (stat(file->path, &original) == 0 && is_same_file(&there, &original)));
    if (exists && !is_link)
        return true;
    (void)unlink(place);
    int copy = open(place, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                    (file->status.st_mode & ACCESSPERMS) | S_IWUSR);
    if (copy < 0)
        return fail_on(place);
    bool is_copied = check(file, copy);
    is_copied = (close(copy) == 0 || fail_on(place)) && is_copied;
    if (!is_copied || file->role == ROLE_GONE)
        (void)unlink(place);
    return is_copied;
}

static bool move_into(struct file *file, const char *folder, const char *working_folder)
{
    size_t length = strlen(working_folder);
    bool is_inside = strncmp(file->path, working_folder, length) == 0 && file->path[length] == '/';
    char *place = NULL;
    if (asprintf(&place, "%s%s", folder,
                 is_inside ? file->path + length : strrchr(file->path, '/')) < 0)
        return fail_on(file->path);
    bool is_moved = true;
    for (const struct file *other = files.all; is_moved && other < file; other++)
        if (other->role > ROLE_INPUT && strcmp(other->path, place) == 0)
            is_moved = image_fail("two of the run's files would both be copied to %s", place);
    is_moved = is_moved && make_folders(place, strlen(folder)) && make_copy(file, place);
    free(file->path);
    file->path = place;
    return is_moved;
}

/* A shell that was told > rather than >> has emptied the file, and the run can only go on there. */
static bool is_still_standard_output(const struct file *file)
{
    struct stat named;
    struct stat own;
    if (stat(file->path, &named) != 0 || system_file_status(STDOUT_FILENO, &own) != 0 ||
        !is_same_file(&named, &own))
        return false;
    if (own.st_size > 0 || file->status.st_size == 0)
        return true;
    message_info("%s has been emptied, and gets only the rest of the output; >> keeps its start",
                 file->path);
    return false;
}

static bool rewrite(const struct file *file)
{
    int descriptor = open(file->path, O_WRONLY | O_CLOEXEC);
    bool is_written = descriptor >= 0 && write_content(file, descriptor);
    return close(descriptor) == 0 && is_written;
}

static bool cut_back(const struct file *file)
{
    struct stat now;
    off_t size = file->status.st_size;
    if (file->role == ROLE_STANDARD_OUTPUT)
        return system_truncate(STDOUT_FILENO, size) && system_seek(STDOUT_FILENO, size);
    marks_return(file->path);
    (void)opened_note(file->path, file->role == ROLE_FINISHED ? O_WRONLY | O_TRUNC
                                  : file->is_read             ? O_RDWR
                                                              : O_WRONLY);
    return (!file->must_be_rewritten || rewrite(file)) && stat(file->path, &now) == 0 &&
           (now.st_size == size || truncate(file->path, size) == 0);
}

bool files_bring_back(const char *folder, const char *working_folder)
{
    opened_resume(folder != NULL);
    FOR_EACH_FILE(file)
    {
        file->descriptor = -1;
        if (file->is_unnamed || (file->role == ROLE_STANDARD_OUTPUT &&
                                 (folder != NULL || !is_still_standard_output(file))))
            file->role = ROLE_GONE;
        if (folder != NULL && file->role > ROLE_INPUT && !move_into(file, folder, working_folder))
            return false;
        if (file->role != ROLE_GONE && !check(file, -1))
            return false;
    }
    FOR_EACH_FILE(file)
    if (file->role > ROLE_INPUT && !cut_back(file))
        return fail_on(file->path);
    return true;
}

bool files_continue_standard_output(void)
{
    FOR_EACH_FILE(file)
    if (file->role == ROLE_STANDARD_OUTPUT)
        return true;
    return false;
}

const char *files_path(size_t number)
{
    return files.all[number].is_unnamed ? NULL : files.all[number].path;
}

int files_recreate_unnamed(size_t number)
{
    const struct file *file = &files.all[number];
    int descriptor = memfd_create("deleted", MFD_CLOEXEC);
    return descriptor >= 0 && write_content(file, descriptor) ? descriptor : -1;
}
