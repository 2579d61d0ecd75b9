/* The last steps before a signal ends the process. */
#include "tracker/crash.h"

#include "allocator/areas.h"
#include "base/signal_names.h"
#include "base/watchers.h"
#include "pagewarp/outside.h"
#include "tracker/context.h"
#include "tracker/library.h"

/* Set by a debugger that has been told of our signals; see scripts/pagewarp/pagewarp.gdb. */
EXPORT volatile int pagewarp_debugger_is_ready;

static void (*explain_crash)(const siginfo_t *signal);

__attribute__((noinline)) void pagewarp_debugger_catches_signals(void)
{
    __asm__ volatile("" ::: "memory");
}

/* The body differs from the one above, so that the two cannot be folded into one. */
__attribute__((noinline)) void pagewarp_debugger_crashes(void)
{
    __asm__ volatile("nop" ::: "memory");
}

void crash_greet_debugger(void)
{
    pagewarp_debugger_catches_signals();
    if (!pagewarp_debugger_is_ready && watchers_include_debugger())
        message_info("the debugger will stop at faults that are Pagewarp's own; start it with "
                     "`pagewarp run --gdb`, or debug without the preload");
}

void pagewarp_on_crash(void (*explain)(const siginfo_t *signal))
{
    explain_crash = explain;
}

void pagewarp_visit_areas(void (*visit)(void *start, size_t size, void *argument), void *argument)
{
    if (library.objects == NULL)
        return;
    visit(areas.start, areas.cradles_bytes, argument);
    for (size_t number = 0; number < areas.count; number++) {
        const pagewarp_object *object = library.objects[number];
        if (object != NULL && !heap_area_is_unused(&object->heap))
            visit(object->heap.base, object->heap.extent, argument);
    }
}

static void include_range(void *start, size_t size, void *unused)
{
    (void)unused;
    areas_include_in_core(start, size);
}

/* Each takes two of the kernel's mappings, which may run out, so the running object comes first. */
void pagewarp_include_in_core(void)
{
    if (context.object != NULL)
        areas_include_in_core(context.object->heap.base, context.object->heap.extent);
    pagewarp_visit_areas(include_range, NULL);
}

void crash_prepare(const siginfo_t *info)
{
    const char *description = signal_description(info->si_signo);
    if (explain_crash != NULL)
        explain_crash(info);
    else if (context.object != NULL)
        message_error("object %u: %s", context.object->number, description);
    else
        message_error("outside any object: %s", description);
    pagewarp_include_in_core();
    pagewarp_debugger_crashes();
}
