#include "tests/tracker/start.h"

#include <sys/resource.h>

enum { STATE_BYTES = 8192, CHECKPOINTS = 1500, CYCLES = 20 };

static long peak_kib_after(pagewarp_object *object, int cycles)
{
    for (int cycle = 0; cycle < cycles; cycle++) {
        for (int count = 0; count < CHECKPOINTS; count++)
            cr_assert_not_null(pagewarp_save(object));
        pagewarp_forget(object, NULL);
    }
    struct rusage usage;
    cr_assert_eq(getrusage(RUSAGE_SELF, &usage), 0);
    return usage.ru_maxrss;
}

Test(log_memory, the_room_of_forgotten_checkpoints_is_used_again)
{
    start_in_mode("full");
    pagewarp_object *object = pagewarp_create();
    (void)allocate_in(object, STATE_BYTES);
    long first = peak_kib_after(object, 1);
    long growth = peak_kib_after(object, CYCLES) - first;
    cr_assert_lt(growth, CHECKPOINTS * STATE_BYTES / 1024, "it grew by %ld KiB", growth);
}
