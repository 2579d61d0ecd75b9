/* syscall, by which the C++ library and others reach the kernel. Few of its uses can be told. */
#include "preload/interpose.h"

#include "preload/threads.h"
#include "tracker/commons/guard.h"
#include "tracker/commons/modules.h"

#include <errno.h>
#include <sys/syscall.h>

INTERPOSE(long, syscall,
          (long number, long first, long second, long third, long fourth, long fifth, long sixth))
{
    const void *caller = __builtin_return_address(0);
    bool is_models = context_is_inside() && !module_holds(MODULE_SELF, caller) &&
                     !module_holds(MODULE_ENGINE, caller);
    if (is_models && number == SYS_futex) {
        interpose_await_turn();
        threads_will_meet();
    }
    long result = REAL(syscall)(number, first, second, third, fourth, fifth, sixth);
    if (!is_models || result != -1 || errno != EFAULT || !guard_is_sealed)
        return result;
    /* The kernel may have been kept from writing a global. */
    guard_will_change(NULL);
    return REAL(syscall)(number, first, second, third, fourth, fifth, sixth);
}
