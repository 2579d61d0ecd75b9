/* Mode page: each page is protected alone, and faults once in each interval that writes it. */
#include "tracker/pages/paged.h"

static int start(void)
{
    return paged_start((struct paged_rules){.own_full_period = 10});
}

const struct mode mode_page = {PAGED_MODE(start)};
