/* Pausing, and the way out of work that cannot go on. */
#include "tracker/context.h"

enum { MOST_CLEAN_UPS = 8 };

THREAD_LOCAL struct thread_context context;
void (*context_before_leave)(void);
void (*context_around_replay)(bool begins);

static void (*irrevocable_hook)(enum pagewarp_irrevocable kind);
static void (*clean_ups[MOST_CLEAN_UPS])(void);
static atomic_uint clean_up_count;

void pagewarp_pause(void)
{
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
