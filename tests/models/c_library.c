/* Memory that the C library allocates, and state that it keeps. */
#include "cases.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <glob.h>
#include <limits.h>
#include <locale.h>
#include <netdb.h>
#include <obstack.h>
#include <pagewarp.h>
#include <pthread.h>
#include <regex.h>
#include <search.h>
#include <signal.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>
#include <wordexp.h>

#define obstack_chunk_alloc malloc
#define obstack_chunk_free free

enum { MOST_OBJECTS = 64, PRESENTS = 16 };

/* Changes a kept text in place, which only a rollback can take back, and now and then replaces it.
 */
static void churn(struct visit *visit, char *(*make)(struct visit *visit))
{
    char **text = (char **)&visit->kept[pick(KEPT)];
    if (*text == NULL || pick(8) == 0) {
        free(*text);
        *text = make(visit);
    }
    (*text)[0] = (char)('a' + ((*text)[0] + visit->hops) % 26);
    mix_text(visit, *text);
}

static char *make_in_memory(struct visit *visit)
{
    char *text = NULL;
    switch (pick(4)) {
    case 0:
        return strdup("duplicate");
    case 1:
        return strndup("duplicate", 1 + pick(8));
    case 2:
        return (char *)wcsdup(L"wide");
    default:
        return asprintf(&text, "%*u", 1 + (int)pick(300), visit->hops) < 0 ? NULL : text;
    }
}

static void owned_strings(struct visit *visit)
{
    churn(visit, make_in_memory);
}

#pragma GCC diagnostic ignored "-Wformat"
// NOLINTBEGIN(cert-err34-c)
static char *make_by_scanning(struct visit *visit)
{
    (void)visit;
    char *text = NULL;
    char *other = NULL;
    int number = 0;
    switch (pick(5)) {
    case 0:
        sscanf("12 skipped % word", "%d%n %*s %% %ms", &number, &number, &text);
        return text;
    case 1:
        sscanf("]%a]b 7", "%2$m[]%a]b %1$d", &number, &text);
        return text;
    case 2:
        /* The second is never assigned. */
        other = (char *)&number;
        sscanf("only", "%ms %ms", &text, &other);
        return text;
    case 3:
        swscanf(L"wide words", L"%mls %3mc", (wchar_t **)&other, &text);
        free(other);
        text[2] = '\0';
        return text;
    default:
        sscanf("wide", "%mS", (wchar_t **)&text);
        return text;
    }
}
// NOLINTEND(cert-err34-c)

static void scanned_strings(struct visit *visit)
{
    churn(visit, make_by_scanning);
}

struct listings {
    struct dirent **entries;
    int entry_count;
    glob_t paths;
    wordexp_t words;
    struct addrinfo *addresses;
    char **frames;
    char *line;
};

static void make_listings(struct listings *lists)
{
    lists->entry_count = scandir(getenv("SCRATCH"), &lists->entries, NULL, alphasort);
    lists->paths.gl_offs = 2;
    glob("/usr/bi[n]", GLOB_DOOFFS, NULL, &lists->paths);
    glob("/usr/li[b]", GLOB_DOOFFS | GLOB_APPEND, NULL, &lists->paths);
    wordexp("two 'quoted words'", &lists->words, 0);
    struct addrinfo numeric = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV | AI_CANONNAME};
    if (getaddrinfo("127.0.0.1", "80", &numeric, &lists->addresses) != 0)
        abort();
    lists->frames = backtrace_symbols((void *[]){NULL, NULL}, 2);
    FILE *stream = fmemopen("word", 4, "r");
    if (fscanf(stream, "%ms", &lists->line) != 1)
        abort();
    fclose(stream);
}

static void free_listings(struct listings *lists)
{
    while (lists->entry_count > 0)
        free(lists->entries[--lists->entry_count]);
    free((void *)lists->entries);
    globfree(&lists->paths);
    wordfree(&lists->words);
    freeaddrinfo(lists->addresses);
    free((void *)lists->frames);
    free(lists->line);
}

static void listings(struct visit *visit)
{
    struct listings *lists = visit->kept[0];
    if (lists == NULL)
        make_listings(lists = visit->kept[0] = calloc(1, sizeof *lists));
    if (pick(30) == 0) {
        free_listings(lists);
        make_listings(lists);
    }
    char *const parts[] = {lists->entries[pick(3)]->d_name,
                           lists->paths.gl_pathv[2 + pick(2)],
                           lists->words.we_wordv[pick(2)],
                           lists->addresses->ai_canonname,
                           lists->addresses->ai_next->ai_addr->sa_data,
                           lists->frames[pick(2)],
                           lists->line};
    for (size_t index = 0; index < sizeof parts / sizeof *parts; index++)
        mix(visit, (unsigned char)++*parts[index]);
    char **paths = lists->paths.gl_pathv;
    char *first = paths[2];
    paths[2] = paths[3];
    paths[3] = first;
}

static char *make_from_system(struct visit *visit)
{
    (void)visit;
    switch (pick(4)) {
    case 0:
        return realpath("/usr/../usr", NULL);
    case 1:
        return getcwd(NULL, 0);
    case 2:
        return get_current_dir_name();
    default:
        break;
    }
    char lines[] = "first line\nsecond\n";
    FILE *stream = fmemopen(lines, sizeof lines, "r");
    char *line = NULL;
    size_t room = 0;
    ssize_t length = pick(2) ? getline(&line, &room, stream) : getdelim(&line, &room, ' ', stream);
    fclose(stream);
    return length < 0 ? NULL : line;
}

static void owned_from_system(struct visit *visit)
{
    churn(visit, make_from_system);
}

struct memory_stream {
    FILE *stream;
    char *text;
    size_t size;
};

static void memory_stream(struct visit *visit)
{
    if (visit->kept[0] == NULL)
        visit->kept[0] = calloc(1, sizeof(struct memory_stream));
    struct memory_stream *log = visit->kept[0];
    if (log->stream == NULL)
        log->stream = open_memstream(&log->text, &log->size);
    fprintf(log->stream, "%*u", (int)pick(2000), visit->hops);
    fputc('.', log->stream);
    fflush(log->stream);
    mix(visit, log->size + (size_t)ftell(log->stream));
    if (pick(20) == 0) {
        fclose(log->stream);
        mix_text(visit, log->text);
        free(log->text);
        log->stream = NULL;
    }
}

static int compare_keys(const void *left, const void *right)
{
    return (int)((intptr_t)left - (intptr_t)right);
}

static void containers(struct visit *visit)
{
    void *key = (void *)(intptr_t)(1 + pick(40));
    bool is_present = tfind(key, &visit->kept[0], compare_keys) != NULL;
    (void)(is_present ? tdelete(key, &visit->kept[0], compare_keys)
                      : tsearch(key, &visit->kept[0], compare_keys));
    mix(visit, is_present);

    if (visit->kept[1] == NULL) {
        visit->kept[1] = malloc(sizeof(struct obstack));
        obstack_init((struct obstack *)visit->kept[1]);
    }
    struct obstack *stack = visit->kept[1];
    obstack_blank(stack, 300);
    memset((char *)obstack_next_free(stack) - 300, 0, 300);
    mix(visit, ++((unsigned char *)obstack_base(stack))[pick(4)]);
}

static regex_t shared_pattern;

static void compile_shared(struct visit *visit)
{
    if (visit->me == 0)
        regcomp(&shared_pattern, "(1|2)+[3-7]", REG_EXTENDED);
}

static void patterns(struct visit *visit)
{
    char text[64];
    if (visit->kept[0] == NULL || pick(10) == 0) {
        if (visit->kept[0] != NULL)
            regfree(visit->kept[0]);
        visit->kept[0] = realloc(visit->kept[0], sizeof(regex_t));
        snprintf(text, sizeof text, "[0-%u]+(%u|9)", pick(9), pick(9));
        regcomp(visit->kept[0], text, REG_EXTENDED);
    }
    snprintf(text, sizeof text, "%" PRIu64, visit->digest);
    regmatch_t match = {0};
    mix(visit, regexec(visit->kept[0], text, 1, &match, 0) == 0 ? match.rm_eo : -1);
    mix(visit, regexec(&shared_pattern, text, 1, &match, 0) == 0 ? match.rm_eo : -1);
}

static int compare_numbers(const void *left, const void *right)
{
    unsigned a = *(const unsigned *)left;
    unsigned b = *(const unsigned *)right;
    return (a > b) - (a < b);
}

static void sorting(struct visit *visit)
{
    enum { COUNT = 1500 };
    if (visit->kept[0] == NULL)
        visit->kept[0] = calloc(COUNT, sizeof(unsigned));
    unsigned *numbers = visit->kept[0];
    for (int changes = 0; changes < 50; changes++)
        numbers[pick(COUNT)] += pick(1000);
    qsort(numbers, COUNT, sizeof *numbers, compare_numbers);
    mix(visit, numbers[COUNT - 1 - pick(100)]);
}

static void static_results(struct visit *visit)
{
    time_t time = (time_t)(visit->now * 1e7);
    struct tm *parts = pick(2) ? localtime(&time) : gmtime(&time);
    char text[100];
    strftime(text, sizeof text, "%F %T %a %Z", parts);
    mix(visit, (uint64_t)mktime(parts));
    mix_text(visit, asctime(parts));
    mix_text(visit, ctime(&time));
    mix_text(visit, strerror((int)pick(200)));
    for (char *word = strtok(text, " :"); word != NULL; word = strtok(NULL, " :"))
        mix_text(visit, word);
}

static char words[40000];
static struct tm *earliest_time;

__attribute__((constructor)) static void begin_before_the_run(void)
{
    for (size_t length = 0; length + 10 < sizeof words;)
        length += (size_t)sprintf(words + length, "%zu ", length);
    strtok(words, " ");
    earliest_time = gmtime(&(time_t){0});
}

/* Goes on where any event, or the program before the run, left off. */
static void tokens_across_events(struct visit *visit)
{
    char *token = NULL;
    if (visit->now > 20 && pick(4) == 0) {
        visit->kept[0] = visit->kept[0] != NULL ? visit->kept[0] : malloc(64);
        sprintf(visit->kept[0], "%u a %u b", visit->me, visit->hops);
        token = strtok(visit->kept[0], " ");
    } else if (pick(10) == 0) {
        token = strtok(NULL, " ");
    }
    mix_text(visit, token != NULL ? token : "");
}

static void result_from_before(struct visit *visit)
{
    gmtime(&(time_t){visit->hops});
    mix(visit, (uint64_t)earliest_time->tm_sec);
}

static void old_generators(struct visit *visit)
{
    unsigned short own[7] = {(unsigned short)visit->hops, 2, 3, (unsigned short)visit->me, 5, 6, 7};
    if (pick(20) == 0)
        mix_bytes(visit, seed48(own), 3 * sizeof *own);
    if (pick(20) == 0)
        lcong48(own);
    mix(visit, (uint64_t)nrand48(own));
}

struct locks {
    pthread_mutex_t recursive, checking;
    pthread_rwlock_t readers;
};

static void make_locks(struct visit *visit)
{
    *(struct locks *)(visit->kept[0] = malloc(sizeof(struct locks))) =
        (struct locks){PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP,
                       PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP, PTHREAD_RWLOCK_INITIALIZER};
}

static void locks_across_events(struct visit *visit)
{
    struct locks *locks = visit->kept[0];
    bool takes = pick(2);
    pthread_mutex_t *recursive = &locks->recursive;
    pthread_mutex_t *checking = &locks->checking;
    mix(visit, (uint64_t)(takes ? pthread_mutex_lock : pthread_mutex_unlock)(recursive));
    mix(visit, (uint64_t)(takes ? pthread_mutex_trylock : pthread_mutex_unlock)(checking));
    mix(visit, (uint64_t)(visit->hops % 2 ? pthread_rwlock_trywrlock
                                          : pthread_rwlock_unlock)(&locks->readers));
}

/* Checks every write, as a careful model does, and goes on. */
static FILE *checked_log;

static void open_checked_log(struct visit *visit)
{
    char path[512];
    (void)signal(SIGXFSZ, SIG_IGN);
    if (visit->me != 0)
        return;
    checked_log = fopen(getenv("LOG") != NULL ? getenv("LOG") : scratch_path(path, "log", 0), "w");
    fseek(checked_log, (1 << 20) - 2000, SEEK_SET);
    if (getenv("LOG") == NULL)
        unlink(path);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 20, 1 << 20});
}

static void checked_writes(struct visit *visit)
{
    if (pick(10) == 0)
        mix(visit, (uint64_t)fprintf(checked_log, "%300u\n", visit->me));
    if (pick(20) == 0)
        mix(visit, (uint64_t)fflush(checked_log));
    if (pick(40) == 0)
        mix(visit, (uint64_t)write(fileno(checked_log), "text", 4));
    if (pick(10) == 0)
        mix(visit, (uint64_t)ferror(checked_log));
}

static void process_state(struct visit *visit)
{
    if (pick(60) == 0)
        setlocale(LC_ALL, pick(2) ? "C.UTF-8" : "C");
    if (pick(60) == 0)
        setenv("WEATHER", pick(2) ? "rain" : "sun", 1);
    mix(visit, MB_CUR_MAX);
    mix_text(visit, getenv("WEATHER") != NULL ? getenv("WEATHER") : "");
}

static unsigned *table;
static unsigned hops_under_lock;

static void make_table(void)
{
    table = calloc(1000, sizeof *table);
    table[7] = current_lp + 1;
}

static void say_goodbye(void)
{
    printf("%u hops under the lock, table of object %u\n", hops_under_lock, table[7] - 1);
}

static void first_times(struct visit *visit)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    if (visit->now < 5)
        return;
    pthread_once(&once, make_table);
    mix(visit, table[7]);
    if (pick(20) == 0) {
        pthread_mutex_lock(&lock);
        mix(visit, ++hops_under_lock);
        pthread_mutex_unlock(&lock);
    }
    if (visit->hops == 20)
        atexit(say_goodbye);
    if (pick(50) == 0) {
        void *library = dlopen("libresolv.so.2", RTLD_NOW);
        mix(visit, library != NULL && dlsym(library, "ns_get16") != NULL && dlclose(library) == 0);
    }
}

static char *presents[MOST_OBJECTS][PRESENTS];

__attribute__((constructor)) static void wrap_presents(void)
{
    for (int object = 0; object < MOST_OBJECTS; object++)
        for (int index = 0; index < PRESENTS; index++)
            if (asprintf(&presents[object][index], "present %d of %d", index, object) < 0)
                abort();
}

static void freeing_older_memory(struct visit *visit)
{
    if (visit->hops % 3 != 0 || visit->hops / 3 >= PRESENTS)
        return;
    char *present = presents[visit->me][visit->hops / 3];
    if (pick(2))
        present = realloc(present, 5000);
    mix_text(visit, present);
    free(present);
}

static const unsigned *tables[MOST_OBJECTS];
static unsigned *tally;

static void publish_table(struct visit *visit)
{
    unsigned *own = visit->kept[0] = calloc(2000, sizeof *own);
    own[0] = 100 + pick(1000);
    tables[visit->me] = own;
    if (visit->me == 0)
        tally = pagewarp_shared_alloc(sizeof *tally);
}

static void sharing(struct visit *visit)
{
    mix(visit, tables[pick(n_prc_tot)][0]);
    mix(visit, ++((unsigned *)visit->kept[0])[1 + pick(1999)]);
    __atomic_fetch_add(tally, 1, __ATOMIC_RELAXED);
}

__attribute__((destructor)) static void print_tally(void)
{
    if (tally != NULL)
        fprintf(stderr, "tally %u\n", *tally);
}

static void trespassing(struct visit *visit)
{
    ((unsigned *)tables[(visit->me + 1) % n_prc_tot])[1500]++;
}

const struct test_case test_cases[] = {
    {.name = "owned_strings", .hop = owned_strings},
    {.name = "owned_from_system", .hop = owned_from_system},
    {.name = "scanned_strings", .hop = scanned_strings},
    {.name = "listings", .hop = listings},
    {.name = "memory_stream", .hop = memory_stream},
    {.name = "containers", .hop = containers},
    {.name = "patterns", .hop = patterns, .init = compile_shared},
    {.name = "sorting", .hop = sorting},
    {.name = "static_results", .hop = static_results},
    {.name = "tokens_across_events", .hop = tokens_across_events},
    {.name = "result_from_before", .hop = result_from_before},
    {.name = "old_generators", .hop = old_generators},
    {.name = "locks_across_events", .hop = locks_across_events, .init = make_locks},
    {.name = "checked_writes", .hop = checked_writes, .init = open_checked_log},
    {.name = "process_state", .hop = process_state},
    {.name = "first_times", .hop = first_times},
    {.name = "freeing_older_memory", .hop = freeing_older_memory},
    {.name = "sharing", .hop = sharing, .init = publish_table},
    {.name = "trespassing", .hop = trespassing, .init = publish_table},
    {0},
};
