/* Each cause is named once in a run, and only by work that is not undone. */
#include "preload/refusals.h"

#include "allocator/areas.h"
#include "tracker/context.h"
#include "tracker/effects.h"

#include <stdlib.h>
#include <string.h>

static void report_full_area(void *object_number, size_t size)
{
    static atomic_bool reported;
    (void)size;
    if (!atomic_exchange(&reported, true))
        message_error("object %u has filled its area of %zu bytes, so malloc returns NULL; raise "
                      "PAGEWARP_AREA_SIZE",
                      *(uint32_t *)object_number, areas.area_bytes);
}

/* Only work that is certain may see this, since the kernel's answer depends on the moment. */
static void *refuse_for_kernel(void)
{
    static atomic_bool reported;
    context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
    if (!atomic_exchange(&reported, true))
        message_error("the kernel refuses an object more memory, so malloc returns NULL; under "
                      "strict overcommit, see CommitLimit in /proc/meminfo and vm.max_map_count");
    return refusal_if_null(NULL);
}

void *refusal_of_size(size_t size)
{
    if (areas_take_refusal())
        return refuse_for_kernel();
    /* No area could hold more, so the advice would be wrong. */
    if (size <= (size_t)1 << 47) {
        uint32_t number = context.object->number;
        context_pause();
        if (context.speculative)
            memcpy(effects_append(report_full_area, sizeof number), &number, sizeof number);
        else
            report_full_area(&number, sizeof number);
        context_resume();
    }
    return refusal_if_null(NULL);
}

void refusal_of_chunk(const char *function, const void *chunk)
{
    context_irrevocable(PAGEWARP_IRREVOCABLE_FAILURE);
    message_error("%s(%p): double free, or an invalid pointer that malloc did not return", function,
                  chunk);
    abort();
}
