/* What a sanitized program has in place of jemalloc, the log's pool and the interposed C library.
 */
#include "allocator/areas.h"
#include "pagewarp/guard.h"
#include "pagewarp/outside.h"
#include "tracker/context.h"
#include "tracker/effects.h"
#include "tracker/pool.h"

#include <dlfcn.h>
#include <jemalloc/jemalloc.h>
#include <malloc.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* ---- The log. Nothing is recycled, since that would hide a use after release. ---- */

THREAD_LOCAL bool pool_thread_is_prepared;

void pool_prepare_new_thread(void)
{
    pool_thread_is_prepared = true;
}

void *pool_take(size_t size)
{
    return malloc(size);
}

void pool_release(void *memory, size_t size)
{
    if (malloc_usable_size(memory) < size)
        abort();
    free(memory);
}

void *pool_take_page(void)
{
    return malloc(areas.page_bytes);
}

void pool_release_page(void *page)
{
    free(page);
}

/* ---- The model's calls ---- */

static void commit_text(void *text, size_t size)
{
    (void)fwrite(text, 1, size, stdout);
}

PRINTF_LIKE(1, 2) int model_printf(const char *format, ...)
{
    char text[256];
    context_pause();
    va_list values;
    va_start(values, format);
    int length = vsnprintf(text, sizeof text, format, values);
    va_end(values);
    size_t size = strlen(text);
    if (context.speculative)
        memcpy(effects_append(commit_text, size), text, size);
    else
        commit_text(text, size);
    context_resume();
    return length;
}

ssize_t model_read(int descriptor, void *buffer, size_t size)
{
    context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
    pagewarp_will_write(buffer, size);
    return read(descriptor, buffer, size);
}

_Noreturn void model_exit(int status)
{
    context_irrevocable(PAGEWARP_IRREVOCABLE_FOR_ALL);
    exit(status);
}

/* These guard the C and C++ libraries' streams, which the model does not touch. */
bool pagewarp_is_stream_format(const void *address)
{
    (void)address;
    return false;
}

void pagewarp_visit_kernel_buffers(pagewarp_visitor *visit, void *argument)
{
    (void)visit, (void)argument;
}

void pagewarp_begin_speculation(void)
{
}

void pagewarp_end_speculation(void)
{
}

/* The model has no signal handlers and no threads of its own. */
void pagewarp_hold_signals(void)
{
}

void pagewarp_release_signals(void)
{
}

void pagewarp_run_signals(void)
{
}

bool pagewarp_signals_are_waiting(void)
{
    return false;
}

bool pagewarp_has_threads(void)
{
    return false;
}

bool pagewarp_threads_are_parked(void)
{
    return true;
}

/* ---- The library's check that malloc is its own ---- */

void *model_malloc(size_t size);
void *real_dlsym(void *handle, const char *name) __asm__("__real_dlsym");
void *wrapped_dlsym(void *handle, const char *name) __asm__("__wrap_dlsym");

void *wrapped_dlsym(void *handle, const char *name)
{
    /* The sanitizer comes before this library, and must see its signal handlers. */
    handle = handle == RTLD_NEXT ? RTLD_DEFAULT : handle;
    return strcmp(name, "malloc") == 0 ? (void *)model_malloc : real_dlsym(handle, name);
}

/* ---- jemalloc. The model allocates only in objects and in the commons. ---- */

static _Noreturn void outside_an_object(void)
{
    message_fatal("the sanitized model used memory outside its object");
}

void *mallocx(size_t size, int flags)
{
    (void)size, (void)flags;
    outside_an_object();
}

void *rallocx(void *ptr, size_t size, int flags)
{
    (void)ptr, (void)size, (void)flags;
    outside_an_object();
}

size_t sallocx(const void *ptr, int flags)
{
    (void)ptr, (void)flags;
    outside_an_object();
}

void dallocx(void *ptr, int flags)
{
    (void)ptr, (void)flags;
    outside_an_object();
}

// NOLINTNEXTLINE(readability-non-const-parameter): jemalloc's own declaration
int mallctl(const char *name, void *oldp, size_t *oldlenp, void *newp, size_t newlen)
{
    (void)name, (void)oldp, (void)oldlenp, (void)newp, (void)newlen;
    outside_an_object();
}
