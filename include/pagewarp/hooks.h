/* What a program with store hooks shares with the library, for PAGEWARP_MODE=instrumented and
 * backtrail. Models use it through <pagewarp-write.h>, or not at all. */
#ifndef PAGEWARP_HOOKS_H
#define PAGEWARP_HOOKS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { PAGEWARP_HOOKS_VERSION = 1, PAGEWARP_CHUNK_BYTES = 64 };

/* The marks of the object that a thread is inside. A chunk whose mark equals the epoch needs no
 * more saving. The names with "window" are those of release 0.1.0, and mean only this. */
typedef struct pagewarp_window {
    uintptr_t base;
    size_t size; /* 0 where no store may skip the library */
    const uint16_t *marks;
    uint16_t epoch;
} pagewarp_marks;

/* The program exports one of these as pagewarp_store_hooks. */
struct pagewarp_hooks {
    uint32_t version;
    pagewarp_marks *(*window)(void); /* of the calling thread */
    const char *(*prepare)(void);    /* returns NULL, or why stores would be missed */

    /* The library fills in the rest, in these two modes only. */
    uintptr_t areas_start;
    size_t areas_size;
    void (*before_store)(void *start, size_t size);
    void (*before_checked_load)(void *start, size_t size);
    void (*before_unhooked_call)(const char *function);
};

extern __thread pagewarp_marks pagewarp_hook_window
    __attribute__((tls_model("local-exec"), visibility("hidden")));

/* Announces a store of any size, to any address. */
__attribute__((visibility("hidden"))) void pagewarp_hook_store(void *start, size_t size);

/* The same, but inline for a small store to a chunk that is saved already. */
static inline __attribute__((always_inline)) void
pagewarp_hook_small_store(void *start, size_t size, size_t alignment)
{
    size_t offset = (uintptr_t)start - pagewarp_hook_window.base;
    if (__builtin_expect(size <= PAGEWARP_CHUNK_BYTES && offset < pagewarp_hook_window.size, 1)) {
        const uint16_t *marks = pagewarp_hook_window.marks;
        uint16_t epoch = pagewarp_hook_window.epoch;
        if (__builtin_expect(marks[offset / PAGEWARP_CHUNK_BYTES] == epoch, 1) &&
            (size <= alignment ||
             __builtin_expect(marks[(offset + size - 1) / PAGEWARP_CHUNK_BYTES] == epoch, 1)))
            return;
    }
    pagewarp_hook_store(start, size);
}

#ifdef __cplusplus
}
#endif

#endif
