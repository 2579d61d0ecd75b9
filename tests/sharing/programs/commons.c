/* Ways of sharing globals, and memory from before the run. */
#include "counting.h"
#include "ways.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/syscall.h>
#include <unistd.h>

static uint64_t total;

static void counter(struct state *state)
{
    mix(state, ++total);
}

static void sum(struct state *state)
{
    static double seconds;
    seconds += state->now / 3;
    state->digest = digest_add_real(state->digest, seconds);
}

static void array(struct state *state)
{
    static uint64_t visits[MOST_OBJECTS];
    mix(state, ++visits[state->me]);
}

/* It is left as it was found, so only protection can see it. */
static void scratch(struct state *state)
{
    static volatile uint64_t buffer[512];
    for (size_t index = 0; index < 512; index++)
        buffer[index] += state->digest;
    uint64_t added = state->digest;
    mix(state, buffer[added % 512]);
    for (size_t index = 0; index < 512; index++)
        buffer[index] -= added;
}

static void generator(struct state *state)
{
    static unsigned short seed[3] = {1, 2, 3};
    mix(state, (uint64_t)nrand48(seed));
}

static void container(struct state *state)
{
    static struct node {
        struct node *next;
        uint64_t value;
    } * first;
    struct node *node = first;
    if (node != NULL && pick(3) == 0) {
        first = node->next;
        mix(state, node->value);
        free(node);
    } else {
        first = malloc(sizeof *first);
        *first = (struct node){node, state->digest};
    }
}

static void locked_container(struct state *state)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    container(state);
    pthread_mutex_unlock(&lock);
}

static void library(struct state *state)
{
    mix(state, count_in_library());
}

static void library_unread(struct state *state)
{
    (void)state, (void)count_in_library();
}

static void read_by_all(struct state *state)
{
    mix(state, total);
}

static void cache(struct state *state)
{
    static uint64_t *squares;
    if (squares == NULL) {
        squares = malloc(100 * sizeof *squares);
        for (uint64_t number = 0; number < 100; number++)
            squares[number] = number * number + state->me;
    }
    mix(state, squares[pick(100)]);
}

/* ---- From before the run ---- */

static uint64_t *early_counts, *early_log, *mapped_counts;
static char *early_text;
static int pipe_ends[2];

__attribute__((constructor, noinline)) static void prepare_early(void)
{
    early_counts = calloc(MOST_OBJECTS, sizeof *early_counts);
    early_log = calloc(1, sizeof *early_log);
    early_text = strdup("a");
    mapped_counts = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pipe(pipe_ends) != 0)
        abort();
}

static void early_heap(struct state *state)
{
    mix(state, ++early_counts[pick(n_prc_tot)]);
}

static void early_string(struct state *state)
{
    mix(state, (uint64_t)++early_text[0]);
}

static void growing_heap(struct state *state)
{
    early_log = realloc(early_log, (early_log[0] + 2) * sizeof *early_log);
    early_log[0]++;
    early_log[early_log[0]] = state->digest;
    mix(state, early_log[pick((unsigned)early_log[0])]);
}

static void mapping(struct state *state)
{
    mix(state, ++mapped_counts[pick(8)]);
}

static uint64_t *odd_counts[4];

static void map_in_odd_ways(struct state *state)
{
    if (state->me != 0)
        return;
    int segment = shmget(IPC_PRIVATE, 4096, 0600);
    int both = PROT_READ | PROT_WRITE;
    odd_counts[0] = shmat(segment, NULL, 0);
    shmctl(segment, IPC_RMID, NULL);
    odd_counts[1] = sbrk(4096);
    odd_counts[2] = mmap(NULL, 4096, both | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    odd_counts[3] =
        (void *)syscall(SYS_mmap, NULL, 4096L, both, MAP_PRIVATE | MAP_ANONYMOUS, -1L, 0L);
}

/* One after the other, so that none is saved by the stops for another. */
static void odd_mappings(struct state *state)
{
    mix(state, ++*odd_counts[(size_t)(4 * state->now / chosen.until) % 4]);
}

/* As some libraries do for speed. */
static void write_into_stream(struct state *state)
{
    char line[32];
    size_t size = (size_t)snprintf(line, sizeof line, "%" PRIx64 "\n", state->digest);
    flockfile(stdout);
    if (stdout->_IO_write_ptr != NULL &&
        (size_t)(stdout->_IO_buf_end - stdout->_IO_write_ptr) > size)
        stdout->_IO_write_ptr = mempcpy(stdout->_IO_write_ptr, line, size);
    else
        (void)fwrite(line, 1, size, stdout);
    funlockfile(stdout);
}

static void kernel(struct state *state)
{
    if (write(pipe_ends[1], &state->digest, sizeof total) != sizeof total ||
        read(pipe_ends[0], &total, sizeof total) != sizeof total)
        abort();
}

static FILE *input;

static void open_input(struct state *state)
{
    static char buffer[256];
    if (state->me == 0 && ((input = fopen("/bin/sh", "r")) == NULL ||
                           setvbuf(input, buffer, _IOFBF, sizeof buffer) != 0))
        abort();
}

/* The C library refills the buffer by a system call of its own. */
static void read_input(struct state *state)
{
    for (size_t count = 0; count < 100; count++)
        mix(state, (uint64_t)fgetc(input));
}

/* ---- Threads ---- */

static __thread uint64_t hops_of_thread;

static void count_on_thread(struct state *state)
{
    mix(state, ++hops_of_thread);
}

/* It is raised for less than a round. */
static void flag_on_thread(struct state *state)
{
    hops_of_thread ^= state->me == 5 && state->hops >= 60 && state->hops < 62;
    mix(state, hops_of_thread);
}

static __thread struct {
    char *end;
    char text[8];
} word;

static void begin_word(struct state *state)
{
    (void)state;
    word.end = word.text + 1;
}

static void read_word(struct state *state)
{
    if (state->hops == 60 && state->me == 2)
        *word.end += (char)state->me;
    mix(state, (uint64_t)(word.end - word.text) + (uint64_t)*word.end);
}

static pthread_key_t key;
static unsigned *(*find_setting)(void);

static void configure_thread(struct state *state)
{
    static const unsigned values[] = {3, 5};
    if (state->me == 0 && state->hops == 0) {
        find_setting =
            (unsigned *(*)(void))dlsym(dlopen("libsetting.so", RTLD_NOW), "find_setting");
        *find_setting() = 7;
        pthread_key_create(&key, NULL);
    }
    if (state->me == 0 && state->hops % 50 == 0)
        pthread_setspecific(key, &values[state->hops / 50 % 2]);
}

static void read_threads_settings(struct state *state)
{
    configure_thread(state);
    const unsigned *value = pthread_getspecific(key);
    mix(state, *find_setting() + (value != NULL ? *value : 0));
}

static void set_factor(struct state *state)
{
    set_factor_in_library(state->me + 2);
}

static void use_threads_cache(struct state *state)
{
    mix(state, square_in_library(pick(10)));
}

static pthread_t ticker;
static volatile uint64_t ticks;
static volatile bool must_stop;

static void *tick(void *unused)
{
    uint64_t own = 0;
    for (; !must_stop; usleep(300)) {
        free(*(void *volatile *)&(void *){malloc(100)});
        ticks++, own++;
    }
    printf("the thread lost %" PRIu64 " writes\n", own - ticks);
    return unused;
}

/* Before the run, so that it has nothing to do with any object. */
__attribute__((constructor)) static void start_ticker(int argc, char **argv)
{
    bool is_wanted = false;
    while (argc-- > 0)
        is_wanted |= strcmp(argv[argc], "way=own_thread") == 0;
    if (is_wanted && pthread_create(&ticker, NULL, tick, NULL) != 0)
        abort();
}

static void stop_ticker(void)
{
    must_stop = true;
    pthread_join(ticker, NULL);
}

/* Functions that no event has called before, so that the loader has yet to find them. */
static void first_calls(struct state *state)
{
    state->digest = digest_add_real(state->digest, cbrt(state->now) + atan(state->now));
    mix(state, strtoull("12", NULL, 3 + (int)pick(8)));
}

const struct way ways[] = {
    {.name = "nothing"},
    {.name = "first_calls", .share = first_calls},
    {.name = "counter", .share = counter},
    {.name = "counter_read_by_all", .share = counter, .on_hop = read_by_all},
    {.name = "sum", .share = sum},
    {.name = "array", .share = array},
    {.name = "scratch", .share = scratch},
    {.name = "generator", .share = generator},
    {.name = "container", .share = container},
    {.name = "locked_container", .share = locked_container},
    {.name = "library", .share = library},
    {.name = "library_unread", .share = library_unread},
    {.name = "cache", .share = cache},
    {.name = "early_heap", .share = early_heap},
    {.name = "early_string", .share = early_string},
    {.name = "growing_heap", .share = growing_heap},
    {.name = "mapping", .share = mapping},
    {.name = "odd_mappings", .share = odd_mappings, .init = map_in_odd_ways},
    {.name = "stream_buffer", .share = write_into_stream},
    {.name = "kernel", .share = kernel, .on_hop = read_by_all},
    {.name = "input_buffer", .share = read_input, .init = open_input},
    {.name = "thread_local", .share = count_on_thread},
    {.name = "thread_local_flag", .on_hop = flag_on_thread},
    {.name = "thread_local_word", .on_hop = read_word, .init = begin_word},
    {.name = "threads_settings", .on_hop = read_threads_settings, .init = configure_thread},
    {.name = "librarys_thread_locals", .share = use_threads_cache, .init = set_factor},
    {.name = "own_thread", .share = counter, .at_exit = stop_ticker},
    {0},
};
