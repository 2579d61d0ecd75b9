/* The fallback for machines whose registers we do not know. The models exercise the native way. */
#define SWITCH_PORTABLY
#include "sim/interfaces/process/switch.c" // NOLINT(bugprone-suspicious-include)

#include <criterion/criterion.h>

static continuation *caller, *counter;
static int seen;

static void count(void)
{
    for (int next = 1;; next++) {
        seen = next;
        switch_to(&counter, caller);
    }
}

Test(portable_switch, a_copy_of_a_stack_can_be_run_again)
{
    static _Alignas(16) char stack[32 * 1024], copy[sizeof stack];
    counter = switch_prepare(stack, sizeof stack, count);
    switch_to(&caller, counter);
    continuation *after_one = counter;
    memcpy(copy, stack, sizeof stack);
    switch_to(&caller, counter);
    switch_to(&caller, counter);
    cr_assert_eq(seen, 3);

    memcpy(stack, copy, sizeof stack);
    switch_to(&caller, after_one);
    cr_assert_eq(seen, 2);
}
