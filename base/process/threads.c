#include "base/process/threads.h"

#include "base/system_calls.h"

#include <dirent.h>
#include <linux/futex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* False if the thread has gone. */
static bool read_line(const char *thread, const char *file, char *line, size_t room)
{
    char path[64];
    (void)snprintf(path, sizeof path, "/proc/self/task/%.20s/%s", thread, file);
    int descriptor = system_open_to_read(path);
    long size = descriptor < 0 ? -1 : system_read(descriptor, line, room - 1);
    system_close(descriptor);
    line[size < 0 ? 0 : size] = '\0';
    line[strcspn(line, "\n")] = '\0';
    return size > 0;
}

/* The line is "running", or a call's number and its arguments. */
static void find_wait(const char *number, struct other_thread *thread)
{
    char line[256];
    char *at = line;
    if (!read_line(number, "syscall", line, sizeof line) || strtol(at, &at, 10) != SYS_futex)
        return;
    unsigned long arguments[4];
    for (size_t index = 0; index < 4; index++)
        arguments[index] = strtoul(at, &at, 16);
    int command = (int)arguments[1] & FUTEX_CMD_MASK;
    if ((command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET) && arguments[3] == 0)
        thread->futex = (void *)arguments[0];
    thread->is_futex_private = (arguments[1] & FUTEX_PRIVATE_FLAG) != 0;
}

static bool visit_entry(const char *number, bool (*visit)(const struct other_thread *thread))
{
    struct other_thread thread = {0};
    if (number[0] == '.' || strtol(number, NULL, 10) == system_thread_id() ||
        !read_line(number, "comm", thread.name, sizeof thread.name))
        return true;
    find_wait(number, &thread);
    return visit(&thread);
}

bool threads_visit_others(bool (*visit)(const struct other_thread *thread))
{
    int folder = system_open_to_read("/proc/self/task");
    _Alignas(struct dirent64) char entries[2048];
    bool goes_on = true;
    long size;
    while (goes_on && (size = syscall(SYS_getdents64, folder, entries, sizeof entries)) > 0) {
        for (const char *at = entries; goes_on && at < entries + size;) {
            const struct dirent64 *entry = (const void *)at;
            goes_on = visit_entry(entry->d_name, visit);
            at += entry->d_reclen;
        }
    }
    system_close(folder);
    return goes_on && size == 0;
}
