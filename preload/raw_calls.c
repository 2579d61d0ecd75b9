/* syscall, by which the C++ library and others reach the kernel. */
#include "preload/interpose.h"

#include "preload/threads.h"
#include "tracker/commons/guard.h"

#include <errno.h>

INTERPOSE(long, syscall,
          (long number, long first, long second, long third, long fourth, long fifth, long sixth))
{
    if (malloc_caller_is_ours(__builtin_return_address(0))) {
        UNTRAPPED_BLOCK;
        return REAL(syscall)(number, first, second, third, fourth, fifth, sixth);
    }
    bool is_models = context_is_inside();
    enum call_kind kind = system_call_kind(number, (long[]){first, second, third});
    if (is_models && kind != CALL_HARMLESS)
        interpose_await_turn();
    if (is_models && kind == CALL_WAITS)
        threads_will_meet();
    long result = REAL(syscall)(number, first, second, third, fourth, fifth, sixth);
    if (!is_models || result != -1 || errno != EFAULT || !guard_is_sealed)
        return result;
    /* Where calls are not trapped, the kernel may have been kept from a global. */
    guard_will_change(NULL);
    return REAL(syscall)(number, first, second, third, fourth, fifth, sixth);
}
