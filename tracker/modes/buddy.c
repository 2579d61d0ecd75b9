/* Mode buddy: pages that are written together form groups, and one fault opens a group. */
#include "tracker/pages/paged.h"

static int start(void)
{
    return paged_start((struct paged_rules){.groups_pages = true, .own_full_period = 10});
}

const struct mode mode_buddy = {PAGED_MODE(start)};
