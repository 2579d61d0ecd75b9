/* Pausing, and the way out of work that cannot go on. */
#include "tracker/context.h"

#include "base/loaded_code.h"
#include "tracker/commons/modules.h"

enum { MOST_CLEAN_UPS = 8 };

THREAD_LOCAL struct thread_context context;
void (*context_before_leave)(void);
void (*context_around_replay)(bool begins);

static void (*irrevocable_hook)(enum pagewarp_irrevocable kind);
static void (*clean_ups[MOST_CLEAN_UPS])(void);
static atomic_uint clean_up_count;

void pagewarp_pause(void)
{
    /* What a model does while paused is not undone, and in INIT it may count on that. */
    const void *caller = __builtin_return_address(0);
    if (UNLIKELY(context.is_setting_up) && !module_holds(MODULE_ENGINE, caller) &&
        !module_holds(MODULE_SELF, caller))
        context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
    context_pause();
}

void pagewarp_resume(void)
{
    if (context.pauses == 0)
        message_fatal("pagewarp_resume was called without pagewarp_pause");
    context_resume();
}

void pagewarp_on_irrevocable(void (*hook)(enum pagewarp_irrevocable kind))
{
    irrevocable_hook = hook;
}

void context_irrevocable(enum pagewarp_irrevocable kind)
{
    if (context.object == NULL || (context.pauses > 0 && kind != PAGEWARP_IRREVOCABLE_FAILURE))
        return;
    if (irrevocable_hook != NULL)
        irrevocable_hook(kind);
    if (context.speculative && kind != PAGEWARP_IRREVOCABLE_FAILURE)
        context.did_irrevocable = true;
}

void pagewarp_interrupt(void)
{
    if (context.object == NULL || !context.speculative)
        return;
    context.interrupt_pending = context.pauses > 0;
    if (!context.interrupt_pending && irrevocable_hook != NULL)
        irrevocable_hook(PAGEWARP_IRREVOCABLE_INTERRUPTED);
}

static bool prepare_runtime(const struct loaded_code *code, void *unused)
{
    (void)unused;
    const ElfW(Sym) *getter = elf_dynamic_definition(code->dynamic, "__cxa_get_globals");
    if (getter != NULL)
        ((void *(*)(void))(code->dynamic.base + getter->st_value))();
    return false;
}

void context_prepare_for_exceptions(void)
{
    /* What speculative work allocates outside its object is no part of the commons. */
    bool was_speculative = context.speculative;
    context.speculative = true;
    (void)loaded_code_find(prepare_runtime, NULL);
    context.speculative = was_speculative;
}

void context_on_abandon(void (*clean_up)(void))
{
    unsigned index = atomic_fetch_add(&clean_up_count, 1);
    if (index >= MOST_CLEAN_UPS)
        message_fatal("too many clean-ups for abandoned work");
    clean_ups[index] = clean_up;
}

void context_clean_up_abandoned(void)
{
    for (unsigned index = 0; index < MOST_CLEAN_UPS && clean_ups[index] != NULL; index++)
        clean_ups[index]();
}
