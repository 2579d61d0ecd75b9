/* Entering and leaving objects, pausing, and the way out of work that cannot go on. */
#include "tracker/context.h"

#include "allocator/cradles.h"
#include "tracker/effects.h"
#include "tracker/library.h"
#include "tracker/signals.h"

enum { MOST_CLEAN_UPS = 8 };

THREAD_LOCAL struct thread_context context;
void (*context_before_leave)(void);
void (*context_around_replay)(bool begins);

static void (*irrevocable_hook)(enum pagewarp_irrevocable kind);
static void (*clean_ups[MOST_CLEAN_UPS])(void);
static atomic_uint clean_up_count;

COLD static void prepare_to_enter(void)
{
    if (context.object != NULL)
        message_fatal("pagewarp_enter was called from inside object %u", context.object->number);
    signals_prepare_thread();
    context.prepared = true;
}

ALWAYS_INLINE void enter(pagewarp_object *object, bool speculative)
{
    if (UNLIKELY(!context.prepared || context.object != NULL))
        prepare_to_enter();
    if (UNLIKELY(library.mode->enter != NULL))
        library.mode->enter(object);
    context.speculative = speculative;
    context.interrupt_pending = false;
    context.object = object;
    context.heap = context.pauses == 0 ? &object->heap : NULL;
}

void pagewarp_enter(pagewarp_object *object)
{
    enter(object, false);
}

void pagewarp_enter_first(pagewarp_object *object)
{
    if (object->heap.cradle != NULL || !heap_area_is_unused(&object->heap) ||
        object->newest != NULL)
        message_fatal("pagewarp_enter_first was called on object %u, which is not new",
                      object->number);
    /* The check must be able to close each object alone. */
    if (library.mode->allows_cradles && !library.settings.check)
        cradles_open(&object->heap, object->number);
    enter(object, false);
    context.is_first_stay = true;
}

COLD static void end_first_stay(pagewarp_object *object)
{
    context.is_first_stay = false;
    cradles_close(&object->heap, object->number);
}

void pagewarp_enter_speculative(pagewarp_object *object)
{
    enter(object, true);
}

void pagewarp_enter_replay(pagewarp_object *object)
{
    if (UNLIKELY(context_around_replay != NULL))
        context_around_replay(true);
    context.replaying = true;
    enter(object, true);
}

ALWAYS_INLINE pagewarp_effects *leave(void)
{
    pagewarp_object *object = context.object;
    if (UNLIKELY(object == NULL))
        return NULL;
    context.object = NULL;
    context.heap = NULL;
    if (context.replaying && UNLIKELY(context_around_replay != NULL))
        context_around_replay(false);
    context.speculative = context.replaying = false;
    if (UNLIKELY(context.is_first_stay))
        end_first_stay(object);
    if (UNLIKELY(library.mode->leave != NULL))
        library.mode->leave(object);
    pagewarp_effects *effects = context.effects;
    context.effects = NULL;
    return effects;
}

pagewarp_effects *pagewarp_leave(void)
{
    if (UNLIKELY(context_before_leave != NULL) && context_is_inside() && !context.replaying)
        context_before_leave();
    return leave();
}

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
    if (context.speculative && kind != PAGEWARP_IRREVOCABLE_FAILURE) {
        context_pause();
        effects_mark_unrepeatable();
        context_resume();
    }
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

void pagewarp_abandon(void)
{
    context.pauses = 0;
    pagewarp_effects *effects = leave();
    if (effects != NULL)
        pagewarp_effects_discard(effects);
    for (unsigned index = 0; index < MOST_CLEAN_UPS && clean_ups[index] != NULL; index++)
        clean_ups[index]();
}
