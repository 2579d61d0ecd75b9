/* Finds a mode by its setting. */
#include "tracker/modes/mode.h"

const struct mode *mode_for(enum mode_kind kind)
{
    static const struct mode *const modes[] = {
        [MODE_AUTO] = &mode_auto,
        [MODE_BUDDY] = &mode_buddy,
        [MODE_PAGE] = &mode_page,
        [MODE_FULL] = &mode_full,
        [MODE_INSTRUMENTED] = &mode_instrumented,
        [MODE_BACKTRAIL] = &mode_backtrail,
    };
    return (size_t)kind < COUNT_OF(modes) ? modes[kind] : NULL;
}
