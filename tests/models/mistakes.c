/* Bad input from a model. An event at time 10 makes the mistake that CASE names. */
#include "cases.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>

static void plan(struct visit *visit)
{
    visit->kept[0] = malloc(100);
    visit->kept[1] = malloc(100000);
    visit->kept[2] = malloc(100);
    if (visit->me == 1)
        ScheduleNewEvent(1, 10, FIRST_OWN_EVENT, NULL, 0);
}

static void hop(struct visit *visit)
{
    mix(visit, visit->hops);
}

/* Keeps the compiler from seeing what becomes of a value. */
static void *hidden(void *volatile pointer)
{
    return pointer;
}

#define MISTAKE(name, ...)                                                                         \
    static void name(struct visit *visit, int type)                                                \
    {                                                                                              \
        (void)visit, (void)type;                                                                   \
        puts("the mistake is next");                                                               \
        __VA_ARGS__;                                                                               \
    }

static void free_twice(void *chunk)
{
    void *volatile same = chunk;
    free(chunk);
    free(same); // NOLINT(clang-diagnostic-use-after-free)
}

static void send_one(void)
{
    ScheduleNewEvent(0, 100, HOP, NULL, 0);
}

static void *set_state(void *state)
{
    SetState(state);
    return NULL;
}

static void call_from_thread(void)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, set_state, NULL) == 0)
        pthread_join(thread, NULL);
}

__attribute__((constructor)) static void call_before_the_run(void)
{
    if (strcmp(getenv("CASE"), "before_the_run") == 0)
        (void)Random();
}

static void show(const char *call, void *chunk)
{
    printf("%s: %s, %s\n", call, chunk == NULL ? "NULL" : "memory",
           errno == ENOMEM ? "ENOMEM" : "no ENOMEM");
    errno = 0;
}

static void ask_too_much(struct visit *visit)
{
    volatile size_t most = SIZE_MAX;
    errno = 0;
    show("malloc", hidden(malloc(most)));
    show("calloc", hidden(calloc(most / 2 + 2, 2)));
    show("realloc", hidden(realloc(visit->kept[1], most)));
    show("reallocarray", hidden(reallocarray(visit->kept[0], most / 2 + 2, 2)));
    show("aligned_alloc", hidden(aligned_alloc(4096, most - 4095)));
}

static void fill_the_area(void)
{
    enum { CHUNK = 50000, MOST_CHUNKS = 1000 };
    int chunks = 0;
    errno = 0;
    while (chunks < MOST_CHUNKS && hidden(malloc(CHUNK)) != NULL)
        chunks++;
    printf("got %d chunks\n", chunks);
    show("malloc", hidden(malloc(CHUNK)));
}

MISTAKE(past, ScheduleNewEvent(0, 9.5, HOP, NULL, 0))
MISTAKE(minus_infinity, ScheduleNewEvent(0, -INFINITY, HOP, NULL, 0))
MISTAKE(not_a_number, ScheduleNewEvent(0, NAN, HOP, NULL, 0))
MISTAKE(no_such_object, ScheduleNewEvent(n_prc_tot, 11, HOP, NULL, 0))
MISTAKE(huge_payload, ScheduleNewEvent(0, 11, HOP, visit, UINT32_MAX))
MISTAKE(double_free_small, free_twice(visit->kept[0]))
MISTAKE(double_free_large, free_twice(visit->kept[1]))
MISTAKE(wild_free_small, free(hidden((char *)visit->kept[0] + 16)))
MISTAKE(wild_free_large, free(hidden((char *)visit->kept[1] + 4096)))
MISTAKE(wild_free_unused, free(hidden((char *)visit->kept[1] + (1 << 20))))
MISTAKE(wild_realloc, (void)hidden(realloc(hidden((char *)visit->kept[0] + 16), 200)))
MISTAKE(free_of_a_global, static long global[4]; free(hidden(&global[2])))
MISTAKE(after_the_run, atexit(send_one))
MISTAKE(from_a_thread, call_from_thread())
MISTAKE(too_much, ask_too_much(visit))
MISTAKE(full_area, fill_the_area())

#define CASE(name)                                                                                 \
    {                                                                                              \
#name, hop, plan, name                                                                     \
    }

const struct test_case test_cases[] = {CASE(past),
                                       CASE(minus_infinity),
                                       CASE(not_a_number),
                                       CASE(no_such_object),
                                       CASE(huge_payload),
                                       CASE(double_free_small),
                                       CASE(double_free_large),
                                       CASE(wild_free_small),
                                       CASE(wild_free_large),
                                       CASE(wild_free_unused),
                                       CASE(wild_realloc),

                                       CASE(free_of_a_global),
                                       CASE(after_the_run),
                                       CASE(from_a_thread),
                                       CASE(too_much),
                                       CASE(full_area),
                                       {0}};
