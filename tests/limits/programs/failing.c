/* Preloaded ahead of the library, it makes calls fail with ENOMEM: of the function FAIL_CALL, those
 * numbered from FAIL_FIRST on and before FAIL_END. It says so on standard error. */
#include <dlfcn.h>
#include <errno.h>
#include <jemalloc/jemalloc.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static const char *chosen = "";
static long first;
static long end;

/* Calls before this, by the loader and by the C library's start-up, never fail. */
__attribute__((constructor)) static void read_plan(void)
{
    first = atol(getenv("FAIL_FIRST"));
    end = atol(getenv("FAIL_END"));
    chosen = getenv("FAIL_CALL");
}

static bool fails(const char *name)
{
    static const char notice[] = "a call was made to fail\n";
    static atomic_long calls;
    if (strcmp(name, chosen) != 0)
        return false;
    long number = calls++;
    if (number < first || number >= end)
        return false;
    if (number == first)
        syscall(SYS_write, STDERR_FILENO, notice, strlen(notice));
    errno = ENOMEM;
    return true;
}

void *mmap(void *start, size_t size, int protection, int flags, int descriptor, off_t offset)
{
    if (fails("mmap"))
        return MAP_FAILED;
    return (void *)syscall(SYS_mmap, start, size, protection, flags, descriptor, offset);
}

int mprotect(void *start, size_t size, int protection)
{
    return fails("mprotect") ? -1 : (int)syscall(SYS_mprotect, start, size, protection);
}

/* It serves the log, and every malloc outside an object. */
void *mallocx(size_t size, int flags)
{
    static _Atomic(void *) next;
    if (next == NULL)
        next = dlsym(RTLD_NEXT, "mallocx");
    return fails("mallocx") ? NULL : ((void *(*)(size_t, int))next)(size, flags);
}
