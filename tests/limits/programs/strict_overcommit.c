/* Preloaded behind the library, it acts as a kernel with vm.overcommit_memory=2 and a commit limit
 * of COMMIT_MIB. With HIDDEN set, the setting cannot be read. It prints the most that was charged.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

typedef long system_call(long number, ...);

static system_call *real;
static size_t limit;
static size_t most_charged;

__attribute__((constructor)) static void read_plan(void)
{
    limit = (size_t)atol(getenv("COMMIT_MIB")) << 20;
}

static system_call *kernel(void)
{
    if (real == NULL)
        real = (system_call *)dlsym(RTLD_NEXT, "syscall");
    return real;
}

/* VmData counts what the kernel would charge: all private mappings that are writable. */
static size_t charged(void)
{
    char text[4096] = "";
    long file = kernel()(SYS_openat, AT_FDCWD, "/proc/self/status", O_RDONLY);
    kernel()(SYS_read, file, text, sizeof text - 1);
    kernel()(SYS_close, file);
    size_t bytes = (size_t)atol(strstr(text, "VmData:") + strlen("VmData:")) << 10;
    most_charged = bytes > most_charged ? bytes : most_charged;
    return bytes;
}

/* Small changes pass unchecked, since the tracker makes thousands. */
static bool is_refused(size_t size, int protection)
{
    if (limit == 0 || !(protection & PROT_WRITE) || size < 1 << 20 || charged() + size <= limit)
        return false;
    errno = ENOMEM;
    return true;
}

void *mmap(void *start, size_t size, int protection, int flags, int descriptor, off_t offset)
{
    if (is_refused(size, protection))
        return MAP_FAILED;
    return (void *)kernel()(SYS_mmap, start, size, protection, flags, descriptor, offset);
}

int mprotect(void *start, size_t size, int protection)
{
    return is_refused(size, protection) ? -1 : (int)kernel()(SYS_mprotect, start, size, protection);
}

long syscall(long number, ...)
{
    long words[6];
    va_list values;
    va_start(values, number);
    for (size_t index = 0; index < 6; index++)
        words[index] = va_arg(values, long);
    va_end(values);
    if (number == SYS_openat && getenv("HIDDEN") == NULL &&
        strcmp((char *)words[1], "/proc/sys/vm/overcommit_memory") == 0) {
        long file = kernel()(SYS_memfd_create, "overcommit_memory", 0);
        kernel()(SYS_pwrite64, file, "2\n", 2L, 0L);
        return file;
    }
    return kernel()(number, words[0], words[1], words[2], words[3], words[4], words[5]);
}

__attribute__((destructor)) static void report(void)
{
    (void)charged();
    fprintf(stderr, "charged %zu MiB\n", most_charged >> 20);
}
