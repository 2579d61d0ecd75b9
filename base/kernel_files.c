/* Reads numbers from the kernel's files, past stdio and past the interposed open and read. */
#include "base/kernel_files.h"

#include "base/compiler.h"
#include "base/system_calls.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FILE_BYTES = 4096 };

/* Leaves the text empty if the file cannot be read. */
static void read_file(const char *path, char *text, size_t size)
{
    int saved_errno = errno;
    size_t length = 0;
    int descriptor = system_open_to_read(path);
    if (descriptor >= 0) {
        for (long got; (got = system_read(descriptor, text + length, size - 1 - length)) > 0;)
            length += (size_t)got;
        system_close(descriptor);
    }
    text[length] = '\0';
    errno = saved_errno;
}

bool kernel_file_number(const char *path, unsigned field, uint64_t *number)
{
    char text[256];
    read_file(path, text, sizeof text);
    const char *at = text;
    for (; field > 0; field--) {
        at += strcspn(at, " ");
        at += strspn(at, " ");
    }
    if (*at < '0' || *at > '9')
        return false;
    *number = strtoull(at, NULL, 10);
    return true;
}

static size_t status_number(const char *label)
{
    char text[FILE_BYTES];
    read_file("/proc/self/status", text, sizeof text);
    const char *line = strstr(text, label);
    return line ? strtoull(line + strlen(label), NULL, 10) : 0;
}

size_t kernel_status_bytes(const char *label)
{
    return status_number(label) * KIB;
}

void kernel_tracer_name(char name[KERNEL_NAME_BYTES])
{
    char path[sizeof "/proc/18446744073709551615/comm"];
    (void)snprintf(path, sizeof path, "/proc/%zu/comm", status_number("TracerPid:"));
    read_file(path, name, KERNEL_NAME_BYTES);
}

static bool number_in(const char *folder, const char *name, unsigned field, uint64_t *number)
{
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%s/%s", folder, name) < (int)sizeof path &&
           kernel_file_number(path, field, number);
}

static void apply_group(const char *folder, struct cgroup_limits *limits)
{
    static const char *const memory_files[] = {"memory.max", "memory.high",
                                               "memory.limit_in_bytes"};
    for (size_t i = 0; i < COUNT_OF(memory_files); i++) {
        uint64_t bytes;
        if (number_in(folder, memory_files[i], 0, &bytes))
            limits->memory_bytes = MIN_OF(limits->memory_bytes, bytes);
    }
    uint64_t quota;
    uint64_t period = 0;
    if (number_in(folder, "cpu.max", 0, &quota))
        number_in(folder, "cpu.max", 1, &period);
    else if (number_in(folder, "cpu.cfs_quota_us", 0, &quota))
        number_in(folder, "cpu.cfs_period_us", 0, &period);
    if (period > 0)
        limits->cores = MIN_OF(limits->cores, (quota + period - 1) / period);
}

/* A container may see its own group at the top of the mount, so missing levels are skipped. */
static void apply_group_and_ancestors(const char *mount, const char *controllers, const char *group,
                                      struct cgroup_limits *limits)
{
    char folder[PATH_MAX];
    if (snprintf(folder, sizeof folder, "%s/%s%s", mount, controllers, group) >= (int)sizeof folder)
        return;
    const char *top = folder + strlen(mount) + 1 + strlen(controllers);
    for (;;) {
        apply_group(folder, limits);
        char *slash = strrchr(top, '/');
        if (!slash)
            return;
        *slash = '\0';
    }
}

/* Controllers that share a hierarchy need not be listed in the order of its folder's name. */
static void apply_controllers(const char *mount, char *controllers, const char *group,
                              struct cgroup_limits *limits)
{
    static const char *const cpu_folders[] = {"cpu,cpuacct", "cpuacct,cpu", "cpu"};
    if (!*controllers || strstr(controllers, "memory") || strstr(controllers, "cpu"))
        apply_group_and_ancestors(mount, controllers, group, limits);
    for (const char *each; (each = strsep(&controllers, ",")) != NULL;)
        for (size_t i = 0; strcmp(each, "cpu") == 0 && i < COUNT_OF(cpu_folders); i++)
            apply_group_and_ancestors(mount, cpu_folders[i], group, limits);
}

struct cgroup_limits kernel_cgroup_limits(const char *membership_file, const char *mount)
{
    struct cgroup_limits limits = {UINT64_MAX, UINT64_MAX};
    char text[FILE_BYTES];
    read_file(membership_file, text, sizeof text);
    /* Each line is id:controllers:group. Version 2 names no controllers. */
    for (char *rest = text, *line; (line = strsep(&rest, "\n")) != NULL;) {
        (void)strsep(&line, ":");
        char *controllers = strsep(&line, ":");
        if (line)
            apply_controllers(mount, controllers, line, &limits);
    }
    return limits;
}
