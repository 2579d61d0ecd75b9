/* A draft has no name for as long as the file system allows it. One with a name is locked while its
 * process lives. */
#include "image/draft.h"

#include "base/system_calls.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define SUFFIX ".pagewarp-draft-"

static const char *last_part(const char *path)
{
    return strrchr(path, '/') + 1;
}

static int open_folder_of(const char *path, int flags)
{
    char folder[PATH_MAX];
    (void)snprintf(folder, sizeof folder, "%.*s", (int)(last_part(path) - path), path);
    return open(folder, flags | O_CLOEXEC, S_IRUSR | S_IWUSR);
}

static void remove_abandoned(const char *path)
{
    char start[PATH_MAX];
    size_t length = (size_t)snprintf(start, sizeof start, "%s" SUFFIX, last_part(path));
    int folder = open_folder_of(path, O_RDONLY);
    DIR *listing = folder >= 0 ? fdopendir(folder) : NULL;
    if (listing == NULL)
        return;
    for (const struct dirent *entry; (entry = readdir(listing)) != NULL;) {
        if (strncmp(entry->d_name, start, length) != 0)
            continue;
        int file = openat(folder, entry->d_name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
        if (flock(file, LOCK_SH | LOCK_NB) == 0)
            (void)unlinkat(folder, entry->d_name, 0);
        system_close(file);
    }
    (void)closedir(listing);
}

bool draft_create(struct draft *draft, const char *path)
{
    remove_abandoned(path);
    *draft = (struct draft){.path = path, .file = open_folder_of(path, O_TMPFILE | O_WRONLY)};
    if (draft->file < 0) {
        (void)snprintf(draft->name, sizeof draft->name, "%s" SUFFIX "XXXXXX", path);
        draft->file = mkostemp(draft->name, O_CLOEXEC);
    }
    if (draft->file >= 0)
        (void)flock(draft->file, LOCK_EX);
    return draft->file >= 0;
}

static bool give_name(struct draft *draft)
{
    char self[32];
    (void)snprintf(self, sizeof self, "/proc/self/fd/%d", draft->file);
    (void)snprintf(draft->name, sizeof draft->name, "%s" SUFFIX "%llx", draft->path,
                   (unsigned long long)system_nanoseconds(CLOCK_REALTIME));
    return linkat(AT_FDCWD, self, AT_FDCWD, draft->name, AT_SYMLINK_FOLLOW) == 0;
}

bool draft_publish(struct draft *draft)
{
    if (fsync(draft->file) != 0 || (draft->name[0] == '\0' && !give_name(draft)) ||
        rename(draft->name, draft->path) != 0)
        return false;
    int folder = open_folder_of(draft->path, O_RDONLY);
    (void)fsync(folder);
    system_close(folder);
    system_close(draft->file);
    return true;
}

void draft_discard(struct draft *draft)
{
    system_close(draft->file);
    if (draft->file >= 0 && draft->name[0] != '\0')
        (void)unlink(draft->name);
}
