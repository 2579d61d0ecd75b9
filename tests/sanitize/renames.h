/* A sanitizer needs malloc for itself. With this header in front of them, preload/malloc.c and the
 * model agree on other names, so the objects' heaps and the sanitizer's live side by side. */
#pragma once

#undef _FORTIFY_SOURCE

#define aligned_alloc model_aligned_alloc
#define calloc model_calloc
#define free model_free
#define malloc model_malloc
#define malloc_usable_size model_malloc_usable_size
#define memalign model_memalign
#define posix_memalign model_posix_memalign
#define pvalloc model_pvalloc
#define realloc model_realloc
#define reallocarray model_reallocarray
#define valloc model_valloc

/* See stand_ins.c. */
#define exit model_exit
#define printf(...) model_printf(__VA_ARGS__)
#define read model_read
