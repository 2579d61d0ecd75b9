#include "sim/engine/sharing/thread_locals.h"

#include "pagewarp/hooks.h"
#include "sim/engine/list.h"
#include "sim/engine/sharing/commons.h"

#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

extern EXPORT struct pagewarp_hooks pagewarp_store_hooks __attribute__((weak));

/* The loader's; it allocates the block of a library that was loaded late. */
struct block_name {
    unsigned long module;
    unsigned long offset;
};
extern void *__tls_get_addr(struct block_name *name);

/* A stretch of one module's block. */
struct piece {
    size_t module;
    size_t offset;
    char *mains;
    size_t size;
    char right[];
};

static struct {
    struct list pieces;
    struct ranges mains;
    void *keys[PTHREAD_KEYS_MAX];
    uint64_t searches; /* these two count, so that a worker can tell what it has missed */
    uint64_t changes;
} locals;

struct own_piece {
    char *start;
    char *right;
};

static THREAD_LOCAL struct {
    struct own_piece *pieces;
    size_t count;
    bool *copied_keys;
    uint64_t searches;
    uint64_t changes;
} own;

THREAD_LOCAL size_t thread_locals_pieces;

static char *block_of(const struct dl_phdr_info *module)
{
    return module->dlpi_tls_data != NULL
               ? module->dlpi_tls_data
               : __tls_get_addr(&(struct block_name){module->dlpi_tls_modid, 0});
}

/* ---- The main thread ---- */

static void add_piece(void *start, size_t size, void *argument)
{
    const struct dl_phdr_info *module = argument;
    struct piece *piece = must_allocate(1, sizeof *piece + size, "thread_local variables");
    *piece = (struct piece){module->dlpi_tls_modid, (size_t)((char *)start - block_of(module)),
                            start, size};
    memcpy(piece->right, start, size);
    list_add(&locals.pieces, piece);
    ranges_add(&locals.mains, start, size);
}

static int add_module(struct dl_phdr_info *module, size_t size, void *left_out)
{
    (void)size;
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[index];
        if (segment->p_type == PT_TLS && segment->p_memsz > 0 &&
            !pagewarp_is_exempt(module->dlpi_phdr))
            ranges_visit_gaps(left_out, block_of(module), segment->p_memsz, add_piece, module);
    }
    return 0;
}

void thread_locals_find(void)
{
    thread_locals_forget();
    locals.mains.count = 0;
    struct ranges left_out = {0};
    ranges_add_all(&left_out, commons_declared());
    if (&pagewarp_store_hooks != NULL)
        ranges_add(&left_out, pagewarp_store_hooks.window(), sizeof(pagewarp_marks));
    dl_iterate_phdr(add_module, &left_out);
    ranges_release(&left_out);
    for (pthread_key_t key = 0; key < PTHREAD_KEYS_MAX; key++)
        locals.keys[key] = pthread_getspecific(key);
    locals.searches++;
    thread_locals_take_over();
}

bool thread_locals_accept(memory_visitor *visit)
{
    bool has_changed = false;
    for (size_t index = 0; index < locals.pieces.count; index++) {
        struct piece *piece = locals.pieces.items[index];
        if (memcmp(piece->mains, piece->right, piece->size) == 0)
            continue;
        for (size_t offset = 0; offset < piece->size; offset++)
            if (piece->mains[offset] != piece->right[offset] &&
                (offset == 0 || piece->mains[offset - 1] == piece->right[offset - 1]))
                visit(piece->mains + offset, 1, NULL);
        memcpy(piece->right, piece->mains, piece->size);
        has_changed = true;
    }
    locals.changes += has_changed;
    if (has_changed)
        thread_locals_take_over();
    return has_changed;
}

void thread_locals_forget(void)
{
    while (locals.pieces.count > 0)
        free(locals.pieces.items[--locals.pieces.count]);
    thread_locals_pieces = 0;
}

bool thread_locals_keys_have_changed(void)
{
    for (pthread_key_t key = 0; key < PTHREAD_KEYS_MAX; key++)
        if (locals.keys[key] != pthread_getspecific(key))
            return true;
    return false;
}

void thread_locals_visit(memory_visitor *visit, void *argument)
{
    FOR_EACH_RANGE (range, &locals.mains)
        visit(range->start, range_bytes(range), argument);
}

void thread_locals_visit_roots(memory_visitor *visit, void *argument)
{
    thread_locals_visit(visit, argument);
    visit((void *)locals.keys, sizeof locals.keys, argument);
}

bool thread_locals_is_key(const void *holder)
{
    return (uintptr_t)holder - (uintptr_t)locals.keys < sizeof locals.keys;
}

bool thread_locals_hold(const void *address)
{
    return ranges_find(&locals.mains, address, 1) != NULL;
}

/* ---- Each worker ---- */

static int find_own_pieces(struct dl_phdr_info *module, size_t size, void *unused)
{
    (void)size, (void)unused;
    for (size_t index = 0; index < locals.pieces.count; index++) {
        const struct piece *piece = locals.pieces.items[index];
        if (piece->module == module->dlpi_tls_modid)
            own.pieces[index] =
                (struct own_piece){block_of(module) + piece->offset,
                                   must_allocate(1, piece->size, "a thread's variables")};
    }
    return 0;
}

/* A variable may point into the thread's storage, as a short std::string does into itself. */
static char *own_address_for(char *mains)
{
    for (size_t index = 0; index < own.count; index++) {
        const struct piece *piece = locals.pieces.items[index];
        if ((uintptr_t)mains - (uintptr_t)piece->mains < piece->size)
            return own.pieces[index].start + (mains - piece->mains);
    }
    return mains;
}

/* A key that the thread has set by itself describes that thread, as an allocator's cache does. */
static void take_over_keys(void)
{
    if (own.copied_keys == NULL)
        own.copied_keys = must_allocate(PTHREAD_KEYS_MAX, sizeof(bool), "a thread's keys");
    for (pthread_key_t key = 0; key < PTHREAD_KEYS_MAX; key++) {
        own.copied_keys[key] |= locals.keys[key] != NULL && pthread_getspecific(key) == NULL;
        if (own.copied_keys[key])
            (void)pthread_setspecific(key, own_address_for(locals.keys[key]));
    }
}

static void release_own_pieces(void)
{
    while (own.count > 0)
        free(own.pieces[--own.count].right);
    free(own.pieces);
}

static void copy_right_values(const struct piece *piece, char *to)
{
    memcpy(to, piece->right, piece->size);
    for (size_t offset = -(uintptr_t)piece->mains % sizeof(char *);
         offset + sizeof(char *) <= piece->size; offset += sizeof(char *)) {
        char *word;
        memcpy((void *)&word, to + offset, sizeof word);
        word = own_address_for(word);
        memcpy(to + offset, (void *)&word, sizeof word);
    }
}

void thread_locals_take_over(void)
{
    if (own.searches == locals.searches && own.changes == locals.changes)
        return;
    if (own.searches != locals.searches) {
        /* This sets the keys that the library and the C++ runtime keep for each thread. */
        (void)pagewarp_get_door();
        release_own_pieces();
        own.count = locals.pieces.count;
        own.pieces = must_allocate(own.count + 1, sizeof *own.pieces, "a thread's variables");
        dl_iterate_phdr(find_own_pieces, NULL);
        take_over_keys();
    }
    own.searches = locals.searches;
    own.changes = locals.changes;
    thread_locals_pieces = own.count;
    for (size_t index = 0; index < own.count; index++)
        copy_right_values(locals.pieces.items[index], own.pieces[index].right);
    thread_locals_put_back();
}

/* The values are the main thread's, so no destructor may see them. */
void thread_locals_leave(void)
{
    for (pthread_key_t key = 0; own.copied_keys != NULL && key < PTHREAD_KEYS_MAX; key++)
        if (own.copied_keys[key])
            (void)pthread_setspecific(key, NULL);
    free(own.copied_keys);
    release_own_pieces();
    memset(&own, 0, sizeof own);
    thread_locals_pieces = 0;
}

bool thread_locals_differ(void)
{
    for (size_t index = 0; index < thread_locals_pieces; index++) {
        const struct piece *piece = locals.pieces.items[index];
        if (memcmp(own.pieces[index].start, own.pieces[index].right, piece->size) != 0)
            return true;
    }
    return false;
}

void thread_locals_put_back(void)
{
    for (size_t index = 0; index < MIN_OF(thread_locals_pieces, locals.pieces.count); index++) {
        const struct piece *piece = locals.pieces.items[index];
        memcpy(own.pieces[index].start, own.pieces[index].right, piece->size);
    }
}
