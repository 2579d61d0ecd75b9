/* Uses the library with no engine. With an argument it asks for the guard, and seals it. */
#include <pagewarp/guard.h>
#include <stdio.h>
#include <stdlib.h>

static volatile int global;
static __thread volatile int accesses;

static void count_access(const struct pagewarp_access *access)
{
    accesses += access->kind == PAGEWARP_WRITES_COMMONS;
}

int main(int argc, char **argv)
{
    (void)argv;
    if (argc > 1)
        pagewarp_gather_commons();
    volatile int *early = calloc(1, sizeof *early);
    pagewarp_object *object = pagewarp_create();
    pagewarp_enter(object);
    volatile int *own = pagewarp_root(calloc(1, sizeof *own));
    pagewarp_leave();
    pagewarp_checkpoint *checkpoint = pagewarp_save(object);
    pagewarp_on_shared_access(count_access);
    if (argc > 1 && pagewarp_guard_seal() != 0)
        abort();

    pagewarp_enter_speculative(object);
    global = *early = *own = 1;
    pagewarp_leave();
    int seen = accesses;
    pagewarp_guard_lift();
    pagewarp_restore(object, checkpoint);

    struct pagewarp_chunk chunk;
    printf("global %d, early %d, own %d; %d writes seen; the early heap is %s\n", global, *early,
           *own, seen, pagewarp_find_chunk((void *)early, &chunk) ? "gathered" : "plain");
    free((void *)early);
    return 0;
}
