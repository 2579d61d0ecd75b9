/* Uses the background copier through pagewarp.h, and prints each promise that it breaks. */
#include <errno.h>
#include <pagewarp.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define EXPECT(condition) ((condition) ? 0 : printf("line %d: %s\n", __LINE__, #condition))

enum { STATE_BYTES = 16 << 20, ATTEMPTS = 100 };

static pagewarp_object *object;
static char *state;

static uint64_t aborts(void)
{
    struct pagewarp_stats stats;
    pagewarp_get_stats(&stats, sizeof stats);
    return stats.copier_aborts;
}

static void fill(char value)
{
    pagewarp_enter(object);
    memset(state, value, STATE_BYTES);
    (void)pagewarp_leave();
}

static void expect_to_restore(pagewarp_checkpoint *checkpoint, char value)
{
    EXPECT(checkpoint != NULL);
    fill('-');
    pagewarp_restore(object, checkpoint);
    EXPECT(state[0] == value && memcmp(state, state + 1, STATE_BYTES - 1) == 0);
}

/* A thread that loses its core between two calls may find the copy done, so these try again. */
static void expect_an_abort(bool by_next_request)
{
    pagewarp_object *other = pagewarp_create();
    bool aborted = false;
    for (unsigned attempt = 0; attempt < ATTEMPTS && !aborted; attempt++) {
        uint64_t before = aborts();
        EXPECT(pagewarp_save_begin(object, 1) == 0);
        if (by_next_request)
            EXPECT(pagewarp_save_begin(other, 0) == 0);
        uint64_t at_request = aborts() - before;
        aborted = pagewarp_save_finish(object) == NULL;
        EXPECT(aborts() - before == aborted);
        EXPECT(at_request == (by_next_request && aborted));
        pagewarp_forget(object, NULL);
    }
    EXPECT(aborted);
    pagewarp_destroy(other);
}

/* At threshold 1 the caller never copies, so a checkpoint is the work of the other thread. */
static pagewarp_checkpoint *save_while_asleep(void)
{
    pagewarp_checkpoint *checkpoint = NULL;
    for (unsigned attempt = 1; attempt <= ATTEMPTS && checkpoint == NULL; attempt++) {
        EXPECT(pagewarp_save_begin(object, 1) == 0);
        usleep(attempt * 20000);
        checkpoint = pagewarp_save_finish(object);
    }
    return checkpoint;
}

static void *begin_and_end_thread(void *unused)
{
    EXPECT(pagewarp_save_begin(object, 0) == 0);
    return unused;
}

int main(void)
{
    object = pagewarp_create();
    pagewarp_enter(object);
    state = pagewarp_root(malloc(STATE_BYTES));
    (void)pagewarp_leave();

    fill('a');
    if (pagewarp_save_begin(object, 0) != 0) {
        puts(pagewarp_error());
        return 1;
    }
    pagewarp_checkpoint *first = pagewarp_save_finish(object);
    expect_to_restore(first, 'a');
    EXPECT(pagewarp_save_finish(object) == NULL);

    EXPECT(pagewarp_save_begin(object, 0) == 0);
    fill('b');
    EXPECT(pagewarp_save_finish(object) == NULL);
    EXPECT(pagewarp_save_begin(object, 0) == 0);
    pagewarp_restore(object, first);
    EXPECT(pagewarp_save_finish(object) == NULL);
    EXPECT(aborts() == 0);

    fill('c');
    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, begin_and_end_thread, NULL) == 0);
    pthread_join(thread, NULL);
    expect_to_restore(pagewarp_save_finish(object), 'c');

    fill('d');
    expect_to_restore(save_while_asleep(), 'd');

    expect_an_abort(false);
    expect_an_abort(true);
    EXPECT(pagewarp_save_begin(object, 1.5) == -1 && errno == EINVAL);
    EXPECT(pagewarp_save_begin(object, 0.5) == 0);
    pagewarp_destroy(object);
    puts("done");
    return 0;
}
