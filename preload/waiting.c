/* Sleep. Only a signal cuts it short, and that belongs to no speculative work. A replay has nothing
 * to wait for. */
#include "preload/forward.h"

#include <time.h>
#include <unistd.h>

#define SLEEP(type, name, parameters, arguments, was_cut_short)                                    \
    INTERPOSE(type, name, parameters)                                                              \
    {                                                                                              \
        type result = context.replaying ? 0 : REAL(name) arguments;                                \
        if (context_is_speculative() && (was_cut_short))                                           \
            context_irrevocable(PAGEWARP_IRREVOCABLE_INTERRUPTED);                                 \
        return result;                                                                             \
    }
#define SPAN_AND_REST const struct timespec *span, struct timespec *rest

/* clang-format off */
SLEEP(int, usleep, (useconds_t span), (span), result != 0)
SLEEP(int, nanosleep, (SPAN_AND_REST), (span, rest), result != 0)
SLEEP(int, thrd_sleep, (SPAN_AND_REST), (span, rest), result != 0)
SLEEP(int, clock_nanosleep, (clockid_t clock, int flags, SPAN_AND_REST),
      (clock, flags, span, rest), result != 0)

/* The real one rounds the rest down, which hides that it was cut short. */
INTERPOSE(unsigned, sleep, (unsigned seconds))
/* clang-format on */
{
    struct timespec rest = {seconds, 0};
    if (!context_is_speculative())
        return REAL(sleep)(seconds);
    return interposed_nanosleep(&rest, &rest) == 0 ? 0 : (unsigned)rest.tv_sec;
}
