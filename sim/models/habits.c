/* Habits: PHOLD whose hops do what real models do and speculation finds hard. Each has a flag. */
#define MODEL_NAME "habits"
#define OWN_FLAGS(FLAG)                                                                            \
    FLAG(double, work, "work", 0, 0, 1e9, "Computation in each hop, in rough microseconds")        \
    FLAG(uint64_t, state_size, "state-size", 0, 0, 0x1p35, "Bytes of further state, such as 256K") \
    FLAG(uint64_t, stray_every, "stray-every", 1, 1, 1e15,                                         \
         "Each Nth hop writes anywhere in it, and the others on its first page")                   \
    FLAG(uint64_t, scratch, "scratch", 0, 0, 0x1p35, "Bytes that a hop fills and frees again")     \
    FLAG(uint32_t, blocks, "blocks", 0, 0, 1e6,                                                    \
         "Blocks of 16 bytes to 4 MiB that a hop gets from calloc, hardly uses, and frees")        \
    FLAG(uint64_t, fork_every, "fork-every", 0, 0, 1e15,                                           \
         "Each Nth hop of an object prints from a child process, or reads from one")               \
    FLAG(uint64_t, count_every, "count-every", 0, 0, 1e15,                                         \
         "Each Nth hop of an object uses a global counter")                                        \
    FLAG(double, phase_work, "phase-work", 0, 0, 1e9, "Further computation in a heavy phase")      \
    FLAG(double, phase_period, "phase-period", 1000, 1e-9, 1e15,                                   \
         "Simulated time from one heavy phase to the next")                                        \
    FLAG(double, phase_share, "phase-share", 0.5, 0, 1, "Share of that time which is heavy")
#include "tokens.h"

#include <sys/wait.h>
#include <unistd.h>

enum { PAGE_WORDS = 4096 / sizeof(uint64_t), LINE_WORDS = 64 / sizeof(uint64_t) };
enum { SMALLEST_BLOCK_BYTES = 16, BLOCK_SIZES = 19 };

static uint64_t counter;

static const char *own_flags_conflict(void)
{
    return NULL;
}

static _Noreturn void fail(const char *what)
{
    perror(what);
    exit(EXIT_FAILURE);
}

static bool is_due(const struct object *object, uint64_t period)
{
    return period > 0 && (object->own.hops + 1) % period == 0;
}

static uint64_t write_state(const struct object *object, uint64_t digest)
{
    uint64_t words = object->ballast.words;
    if (words > PAGE_WORDS && !is_due(object, flags.stray_every))
        words = PAGE_WORDS;
    return digest_add(digest, ballast_write(&object->ballast, pick(digest, words), digest));
}

/* Volatile, or the compiler would leave the block out. */
static volatile uint64_t *zeroed_words(uint64_t count)
{
    volatile uint64_t *words = calloc(count, sizeof *words);
    if (words == NULL)
        fail("calloc");
    return words;
}

static uint64_t use_scratch(uint64_t digest)
{
    uint64_t count = (flags.scratch + sizeof(uint64_t) - 1) / sizeof(uint64_t);
    volatile uint64_t *words = zeroed_words(count);
    for (uint64_t index = 0; index < count; index += LINE_WORDS)
        words[index] = digest + index;
    digest = digest_add(digest, words[pick(digest, count)]);
    free((void *)words);
    return digest;
}

static uint64_t use_block(uint64_t digest)
{
    uint64_t count = SMALLEST_BLOCK_BYTES / sizeof(uint64_t) << pick(digest, BLOCK_SIZES);
    volatile uint64_t *words = zeroed_words(count);
    digest = digest_add(digest, words[count / 2]);
    words[count / 2] = digest;
    free((void *)words);
    return digest;
}

static void print_from_child(uint32_t me, uint64_t digest)
{
    pid_t child = fflush(stdout) == 0 ? fork() : -1;
    if (child == 0) {
        printf("a child of object %" PRIu32 " sees digest %016" PRIx64 "\n", me, digest);
        _exit(fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    if (child < 0 || waitpid(child, NULL, 0) < 0)
        fail("fork");
}

static uint64_t read_from_child(void)
{
    FILE *child = popen("echo x", "r"); // NOLINT(cert-env33-c)
    if (child == NULL)
        fail("popen");
    int letter = fgetc(child);
    return (uint64_t)letter + (uint64_t)pclose(child);
}

static uint64_t use_child(const struct object *object, uint32_t me, uint64_t digest)
{
    if (is_due(object, 2 * flags.fork_every))
        return digest_add(digest, read_from_child());
    print_from_child(me, digest);
    return digest;
}

static uint64_t touch_state(const struct object *object, uint32_t me, double now, uint64_t digest)
{
    if (flags.phase_work > 0 &&
        now / flags.phase_period - floor(now / flags.phase_period) < flags.phase_share)
        digest = work_for(flags.phase_work, digest);
    if (object->ballast.words > 0)
        digest = write_state(object, digest);
    if (flags.scratch > 0)
        digest = use_scratch(digest);
    for (uint32_t block = 0; block < flags.blocks; block++)
        digest = use_block(digest);
    if (is_due(object, flags.fork_every))
        digest = use_child(object, me, digest);
    if (is_due(object, flags.count_every))
        digest = digest_add(digest, ++counter);
    return digest;
}
