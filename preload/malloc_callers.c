/* Tells callers apart by their return address. */
#include "preload/malloc_callers.h"

#include "tracker/bypass.h"
#include "tracker/commons/common_heap.h"
#include "tracker/context.h"

THREAD_LOCAL unsigned malloc_for_model;
THREAD_LOCAL const void *malloc_on_behalf_of;

bool malloc_caller_is_jemalloc(const void *return_address)
{
    return module_holds(MODULE_JEMALLOC, return_address);
}

static void forget_model_call(void)
{
    malloc_for_model = 0;
    malloc_on_behalf_of = NULL;
}

__attribute__((constructor)) static void register_clean_up(void)
{
    context_on_abandon(forget_model_call);
}

bool malloc_caller_uses_commons(const void *caller)
{
    return !context.speculative && common_heap_is_in_use() && !malloc_caller_is_ours(caller) &&
           !malloc_caller_is_never_rolled_back(caller) && !bypass_may_have_other_malloc();
}
