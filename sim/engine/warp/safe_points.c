/* A table of the loaded code, sorted by whether it may hold a lock. */
#include "sim/engine/warp/safe_points.h"

#include "base/loaded_code.h"
#include "base/signal_context.h"
#include "sim/engine/list.h"
#include "sim/engine/simulation.h"

#include <string.h>
#include <unwind.h>

/* These hold locks, or are called by code that does: dlsym runs libm's choice of an implementation.
 */
static const char *const system_libraries[] = {
    "ld-",        "libc.",       "libc-",   "libm.",     "libm-",      "libmvec",   "libpthread",
    "libdl.",     "libdl-",      "librt.",  "librt-",    "libgcc_s",   "libunwind", "libjemalloc",
    "libsigsegv", "libpagewarp", "libnss_", "libresolv", "linux-vdso", NULL};

/* These lock only through calls that wait for their turn. */
static const char *const lock_free_libraries[] = {"libstdc++", "libc++", NULL};

/* A loop around one of these over much memory would hardly ever be found in the model's own code.
 * glibc writes them in assembly, without a frame, and in far fewer bytes than this. */
#define LONGEST_STRING_FUNCTION (16 * KIB)
static struct loaded_code string_functions[] = {
    {.start = (uintptr_t)memcpy}, {.start = (uintptr_t)memmove}, {.start = (uintptr_t)memset},
    {.start = (uintptr_t)memcmp}, {.start = (uintptr_t)memchr},  {.start = (uintptr_t)strlen}};

static struct {
    uint64_t changes;
    struct loaded_code *safe;
    size_t count;
} points;

static bool holds_no_lock(const struct loaded_code *code)
{
    if (loaded_code_holds(code, (const void *)simulation.model.handle) ||
        code->file_name[0] == '\0' || loaded_code_is_one_of(code, lock_free_libraries))
        return true;
    return simulation.options.settings.shared[0] == '\0' &&
           !loaded_code_is_one_of(code, system_libraries);
}

static bool add_if_safe(const struct loaded_code *code, void *unused)
{
    (void)unused;
    if (holds_no_lock(code)) {
        points.safe = must_have(reallocarray(points.safe, points.count + 1, sizeof *code),
                                "a list of the libraries");
        points.safe[points.count++] = *code;
    }
    return false;
}

/* By bisection. The unwinder expects a return address, and so looks at the byte before. */
static size_t function_size(uintptr_t start)
{
    size_t size = 0;
    for (size_t step = LONGEST_STRING_FUNCTION / 2; step > 0; step /= 2)
        if ((uintptr_t)_Unwind_FindEnclosingFunction((void *)(start + size + step)) == start)
            size += step;
    return size;
}

void safe_points_update(void)
{
    uint64_t changes = loaded_code_changes();
    if (changes == points.changes)
        return;
    for (size_t index = 0; points.changes == 0 && index < COUNT_OF(string_functions); index++)
        string_functions[index].size = function_size(string_functions[index].start);
    points.changes = changes;
    points.count = 0;
    (void)loaded_code_find(add_if_safe, NULL);
}

static bool is_within(const struct loaded_code *ranges, size_t count, const void *instruction)
{
    for (size_t index = 0; index < count; index++)
        if (loaded_code_holds(&ranges[index], instruction))
            return true;
    return false;
}

bool safe_points_include(const ucontext_t *interrupted)
{
    const void *instruction = signal_context_instruction(interrupted);
    if (is_within(string_functions, COUNT_OF(string_functions), instruction))
        instruction = signal_context_caller_of_leaf(interrupted);
    return instruction == NULL || is_within(points.safe, points.count, instruction);
}
