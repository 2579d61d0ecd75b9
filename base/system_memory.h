/* The kernel's calls on memory. They go through the C library, so that sanitizers see them, and are
 * inline, so that the preload sees who calls. All are safe in a signal handler, and set errno. */
#pragma once

#include "base/system_trap.h"

#include <stdbool.h>
#include <stddef.h>
#include <sys/mman.h>

enum access {
    ACCESS_NONE = PROT_NONE,
    ACCESS_READ = PROT_READ,
    ACCESS_WRITE = PROT_READ | PROT_WRITE
};

/* ---- Mapping. Memory is private and zeroed, and NULL is failure ---- */

static inline void *system_map_with(size_t size, enum access access, int flags)
{
    void *start = mmap(NULL, size, (int)access, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

static inline void *system_map(size_t size)
{
    return system_map_with(size, ACCESS_WRITE, 0);
}

static inline void *system_map_stack(size_t size)
{
    return system_map_with(size, ACCESS_WRITE, MAP_STACK | MAP_NORESERVE);
}

/* For far more than will be used. A core dump leaves it out, or gdb would write all of it. */
static inline void *system_reserve(size_t size, enum access access)
{
    void *start = system_map_with(size, access, MAP_NORESERVE);
    if (start != NULL)
        (void)madvise(start, size, MADV_DONTDUMP);
    return start;
}

/* The one exception: this shows the file, for reading. */
static inline const void *system_map_file(int descriptor, size_t size)
{
    void *start = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    return start == MAP_FAILED ? NULL : start;
}

/* For passing on a library's call. MAP_FAILED is failure. */
static inline void *system_map_as_given(void *start, size_t size, int access, int flags, int file,
                                        off_t offset)
{
    return mmap(start, size, access, flags, file, offset);
}

static inline void system_unmap(void *start, size_t size)
{
    (void)munmap(start, size);
}

/* ---- Changing. The start is that of a page ---- */

/* For code that never runs inside an object, and is linked without base/. */
static inline bool system_protect_outside(void *start, size_t size, enum access access)
{
    return mprotect(start, size, (int)access) == 0;
}

static inline bool system_protect(void *start, size_t size, enum access access)
{
    UNTRAPPED_BLOCK;
    return system_protect_outside(start, size, access);
}

/* The pages go back to the kernel, and read as zeroes. */
static inline bool system_discard(void *start, size_t size)
{
    UNTRAPPED_BLOCK;
    return madvise(start, size, MADV_DONTNEED) == 0;
}

/* Backs the pages in one call, which costs about half as much as a fault for each. It came with
 * Linux 5.14, and older headers lack its name. */
static inline bool system_populate(void *start, size_t size)
{
    enum { POPULATE_WRITE = 23 };
    UNTRAPPED_BLOCK;
    return madvise(start, size, POPULATE_WRITE) == 0;
}

static inline void system_use_huge_pages(void *start, size_t size, bool are_wanted)
{
    UNTRAPPED_BLOCK;
    (void)madvise(start, size, are_wanted ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

static inline void system_include_in_core(void *start, size_t size)
{
    (void)madvise(start, size, MADV_DODUMP);
}

/* ---- Asking ---- */

/* Sets the lowest bit of a byte for each page that is in memory. */
static inline bool system_find_resident(const void *start, size_t size, unsigned char *pages)
{
    UNTRAPPED_BLOCK;
    return mincore((void *)start, size, pages) == 0;
}

/* For the leak checker, which searches no mapping by itself. */
static inline void system_note_pointers_in(const void *start, size_t size)
{
#ifdef __SANITIZE_ADDRESS__
    extern void add_root_region(const void *, size_t) __asm__("__lsan_register_root_region");
    add_root_region(start, size);
#else
    (void)start, (void)size;
#endif
}
