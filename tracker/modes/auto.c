/* Mode auto: as buddy, but hot pages stay open and cold ones are not copied until written. */
#include "tracker/pages/paged.h"

static int start(void)
{
    return paged_start((struct paged_rules){.groups_pages = true, .leaves_open = true});
}

const struct mode mode_auto = {PAGED_MODE(start), .allows_cradles = true};
