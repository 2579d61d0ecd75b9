/* Makes each kind of store between a save and a restore. Prints a line for each that changed
 * nothing, was not undone, or saved far more than it wrote; then the number of kinds. */
#include <math.h>
#include <pagewarp.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>
#include <unistd.h>

enum { NUMBERS = 100, NARROW_BYTES = 8192 };

struct text {
    char bytes[200];
};

struct __attribute__((packed)) crooked {
    char padding[61];
    uint64_t value;
};

/* Members lie far apart, so that the chunk of one does not cover for another. */
#define APART __attribute__((aligned(128)))
struct state {
    int first APART;
    int second APART;
    unsigned low : 3;
    unsigned high : 9;
    _Atomic int atomic APART;
    long double wide APART;
    double sine APART;
    double cosine APART;
    char *end APART;
    struct timespec time APART;
    struct crooked crooked APART;
    struct text text APART;
    int numbers[NUMBERS] APART;
    char *freed APART;
    FILE *stream;
    char *streamed;
    size_t streamed_size;
    char ballast[8 * NARROW_BYTES];
};

static int pipe_ends[2];
static char scratch[24];
static volatile size_t length = 150;
static volatile double angle = 0.7;
static const struct text sentence = {
    "a sentence that is longer than one chunk of memory, so that a "
    "guard must get its length right as well as its address"};
static const char *volatile words = sentence.bytes;
static void *(*volatile copy_through_pointer)(void *, const void *, size_t) = memcpy;

__attribute__((noinline)) static struct text make_text(void)
{
    struct text text = sentence;
    text.bytes[length] = 'x';
    return text;
}

/* gcc takes its check of the first copy's source as one of the second copy's target. */
__attribute__((noinline)) void overwrite_source(char *source, char *copy, const char *other)
{
    mempcpy(copy, source, 24);
    mempcpy(source, other, 24);
}

static int descending(const void *left, const void *right)
{
    return *(const int *)right - *(const int *)left;
}

static void fill(int *restrict numbers, const int *restrict others, size_t count, int least)
{
    for (size_t index = 0; index < count; index++)
        if (others[index] > least)
            numbers[index] = 0;
}

/* Gets the memory of a chunk that was live at the checkpoint. */
static void duplicate_into_freed(struct state *s)
{
    free(s->freed);
    s->end = strdup(words);
}

/* clang-format off */
#define NARROW_STORES(STORE)                                                                       \
    STORE(plain, s->first = 1)                                                                     \
    STORE(after_read, if (s->first == 0) s->first += 3)                                            \
    STORE(after_builtin_read, overwrite_source(s->text.bytes, scratch, words))                     \
    STORE(repeated, s->first = 1; length = length; s->first = 2)                                   \
    STORE(bit_field, s->high = 5)                                                                  \
    STORE(long_double, s->wide = angle)                                                            \
    STORE(packed, s->crooked.value = UINT64_MAX)                                                   \
    STORE(misaligned, *(volatile uint64_t *)(s->text.bytes + length - 90) = UINT64_MAX)            \
    STORE(structure, s->text = sentence)                                                           \
    STORE(structure_zeroed, s->text = (struct text){{0}})                                          \
    STORE(structure_returned, s->text = make_text())                                               \
    STORE(loop, for (size_t i = 0; i < length / 2; i++) s->numbers[i] = 0)                         \
    STORE(conditional_loop, fill(s->numbers, (const int *)s->ballast, NUMBERS, -(int)length))      \
    STORE(atomic_add, s->atomic++)                                                                 \
    STORE(atomic_store, s->atomic = 9)                                                             \
    STORE(atomic_bit_test, length += (atomic_fetch_or(&s->atomic, 4) & 4) != 0)                    \
    STORE(atomic_exchange, atomic_compare_exchange_strong(&s->atomic, &s->first, 3))               \
    STORE(atomic_expected, atomic_compare_exchange_strong(&s->atomic, &s->numbers[50], 3))         \
    STORE(atomic_flag_set, atomic_flag_test_and_set((atomic_flag *)&s->first))                     \
    STORE(atomic_flag_clear, atomic_flag_clear((atomic_flag *)s->numbers))                         \
    STORE(sync_builtin, __sync_val_compare_and_swap(&s->first, 0, 1))                              \
    STORE(memcpy_word, memcpy(s->text.bytes + 60, words, 8))                                       \
    STORE(memcpy_constant, memcpy(s->text.bytes, words, 96))                                       \
    STORE(memcpy_variable, memcpy(s->text.bytes, words, length))                                   \
    STORE(memcpy_pointer, copy_through_pointer(s->text.bytes, words, length))                      \
    STORE(mempcpy, mempcpy(s->text.bytes, words, length))                                          \
    STORE(memmove, memmove(s->numbers + 1, s->numbers, length))                                    \
    STORE(memset_constant, memset(s->text.bytes, 1, 96))                                           \
    STORE(memset_variable, memset(s->text.bytes, 1, length))                                       \
    STORE(bzero, explicit_bzero(s->numbers, length))                                               \
    STORE(strcpy_constant, strcpy(s->text.bytes, "a constant string"))                             \
    STORE(strcpy, strcpy(s->text.bytes, words))                                                    \
    STORE(stpcpy, s->end = stpcpy(s->text.bytes, words))                                           \
    STORE(stpcpy_constant, s->end = stpcpy(s->text.bytes, "a constant string"))                    \
    STORE(strncpy, strncpy(s->text.bytes, words, length))                                          \
    STORE(strcat, strcat(s->text.bytes, words))                                                    \
    STORE(strdup, duplicate_into_freed(s))                                                         \
    STORE(snprintf, snprintf(s->text.bytes, length, "%g %s", angle, words))                        \
    STORE(strtod, angle = strtod("0.7 and more", &s->end))                                         \
    STORE(qsort, qsort(s->numbers, NUMBERS, sizeof(int), descending))                              \
    STORE(frexp, (void)frexp(angle * 8, &s->first))                                                \
    STORE(modf, (void)modf(angle * 8, &s->sine))                                                   \
    STORE(sincos, sincos(angle, &s->sine, &s->cosine))                                             \
    STORE(clock_gettime, clock_gettime(CLOCK_MONOTONIC, &s->time))                                 \
    STORE(read, if (read(pipe_ends[0], s->text.bytes, 100) != 100) abort())                        \
    STORE(announced, pagewarp_will_write(&s->first, 4); __asm__("incl %0" : "+m"(s->first)))       \
    STORE(realloc, s->freed = realloc(s->freed, 600))                                              \
    STORE(calloc, free(s->freed); s->end = calloc(1, strlen(words) + 1))

#define WIDE_STORES(STORE)                                                                         \
    STORE(sprintf, sprintf(s->text.bytes, "%g %s", angle, words))                                  \
    STORE(sscanf, sscanf("1 2 3 4 5 6", "%d %d %d %d %d %d", &s->first, &s->second, s->numbers,    \
                         s->numbers + 30, s->numbers + 60, s->numbers + 90))                       \
    STORE(fprintf, fprintf(s->stream, "%g", angle))                                                \
    STORE(fputs, fputs(words, s->stream))                                                          \
    STORE(fwrite, fwrite(words, 1, 9, s->stream))                                                  \
    STORE(strtok, (void)strtok_r(s->text.bytes, "l", &s->end))                                     \
    STORE(asprintf, free(s->freed); if (asprintf(&s->end, "%s", words) < 0) abort())               \
    STORE(gcvt, s->end = gcvt(angle, 3, s->text.bytes); if (s->end[2] != '7') abort())

#define DEFINE(name, ...)                                                                          \
    __attribute__((noinline)) static void store_##name(struct state *s) { __VA_ARGS__; }
/* NOLINTBEGIN(cert-err34-c) */
NARROW_STORES(DEFINE)
WIDE_STORES(DEFINE)
/* NOLINTEND(cert-err34-c) */

#define LIST_NARROW(name, ...) {#name, store_##name, true},
#define LIST_WIDE(name, ...) {#name, store_##name, false},
static const struct kind {
    const char *name;
    void (*store)(struct state *s);
    bool is_narrow;
} kinds[] = {NARROW_STORES(LIST_NARROW) WIDE_STORES(LIST_WIDE)};
/* clang-format on */

static void mix_in(void *start, size_t size, void *digest)
{
    uint64_t value = *(uint64_t *)digest;
    for (size_t index = 0; index < size; index++)
        value = (value ^ ((unsigned char *)start)[index]) * 0x100000001B3U;
    *(uint64_t *)digest = value;
}

static uint64_t digest_of(pagewarp_object *object)
{
    uint64_t digest = 1;
    pagewarp_visit_memory(object, mix_in, &digest);
    return digest;
}

static uint64_t bytes_restored(void)
{
    struct pagewarp_stats stats;
    pagewarp_get_stats(&stats, sizeof stats);
    return stats.bytes_restored;
}

static struct state *create_state(pagewarp_object *object)
{
    pagewarp_enter(object);
    struct state *s = aligned_alloc(_Alignof(struct state), sizeof *s);
    memset(s, 0, sizeof *s);
    for (int index = 0; index < NUMBERS; index++)
        s->numbers[index] = index + 1;
    strcpy(s->text.bytes, "an older string that ends just before the end of a chunk");
    s->stream = open_memstream(&s->streamed, &s->streamed_size);
    s->freed = memset(malloc(strlen(words) + 1), '-', strlen(words) + 1);
    (void)pagewarp_leave();
    return s;
}

static void try_kind(const struct kind *kind)
{
    pagewarp_object *object = pagewarp_create();
    if (object == NULL) {
        puts(pagewarp_error());
        exit(1);
    }
    struct state *s = create_state(object);
    /* The first checkpoint may be full, which would hide a missing hook. */
    (void)pagewarp_save(object);
    pagewarp_checkpoint *checkpoint = pagewarp_save(object);
    uint64_t before = digest_of(object);

    pagewarp_enter(object);
    kind->store(s);
    (void)pagewarp_leave();
    if (digest_of(object) == before)
        printf("%s changed nothing\n", kind->name);

    uint64_t restored = bytes_restored();
    pagewarp_restore(object, checkpoint);
    if (digest_of(object) != before)
        printf("%s was not undone\n", kind->name);
    if (kind->is_narrow && bytes_restored() - restored > NARROW_BYTES)
        printf("%s saved too much\n", kind->name);
    pagewarp_destroy(object);
}

int main(void)
{
    if (pipe(pipe_ends) != 0 || write(pipe_ends[1], words, 100) != 100)
        return 1;
    size_t count = sizeof kinds / sizeof kinds[0];
    for (size_t index = 0; index < count; index++)
        try_kind(&kinds[index]);
    printf("%zu kinds\n", count);
    return 0;
}
