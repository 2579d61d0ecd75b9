/* A thread's stay inside an object: entering, and leaving or abandoning it. */
#include "allocator/cradles.h"
#include "tracker/context.h"
#include "tracker/effects.h"
#include "tracker/library.h"
#include "tracker/pages/huge_pages.h"
#include "tracker/signals.h"

COLD static void prepare_to_enter(void)
{
    if (context.object != NULL)
        message_fatal("pagewarp_enter was called from inside object %u", context.object->number);
    signals_prepare_thread();
    context_prepare_for_exceptions();
    context.prepared = true;
}

ALWAYS_INLINE void enter(pagewarp_object *object, bool speculative)
{
    if (UNLIKELY(!context.prepared || context.object != NULL))
        prepare_to_enter();
    if (UNLIKELY(library.mode->enter != NULL))
        library.mode->enter(object);
    context.speculative = speculative;
    context.interrupt_pending = context.began_strtok = context.is_doomed = false;
    context.commit_calls = 0;
    context.object = object;
    context.heap = context.pauses == 0 ? &object->heap : NULL;
    context_set_traps(context.may_trap);
}

void pagewarp_enter(pagewarp_object *object)
{
    enter(object, false);
}

struct pagewarp_door *pagewarp_get_door(void)
{
    _Static_assert(offsetof(pagewarp_object, heap) == 0, "an object's address is its heap's");
    if (library.mode == NULL || context.pauses > 0)
        return NULL;
    if (!context.prepared || context.object != NULL)
        prepare_to_enter();
    bool takes_more = library.mode->enter != NULL || library.mode->leave != NULL ||
                      context_before_leave != NULL || context.may_trap;
    return takes_more ? NULL : &context.door;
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
    huge_pages_offer(object);
    enter(object, false);
    context.is_first_stay = true;
}

COLD static void end_first_stay(pagewarp_object *object)
{
    context.is_first_stay = false;
    cradles_close(&object->heap, object->number);
    huge_pages_learn_from(object);
}

void pagewarp_begin_set_up(void)
{
    if (context.object == NULL)
        message_fatal("pagewarp_begin_set_up was called outside an object");
    context_pause();
    huge_pages_offer(context.object);
    context_resume();
    context.is_setting_up = true;
}

void pagewarp_end_set_up(void)
{
    if (!context.is_setting_up)
        message_fatal("pagewarp_end_set_up was called without pagewarp_begin_set_up");
    context.is_setting_up = false;
    context_pause();
    huge_pages_learn_from(context.object);
    context_resume();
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

COLD static void mark_unrepeatable(void)
{
    context.did_irrevocable = false;
    context_pause();
    effects_mark_unrepeatable();
    context_resume();
}

ALWAYS_INLINE pagewarp_effects *leave(void)
{
    pagewarp_object *object = context.object;
    if (UNLIKELY(object == NULL))
        return NULL;
    context.object = NULL;
    context.heap = NULL;
    context.traps = system_calls_are_trapped = false;
    if (UNLIKELY(context.did_irrevocable))
        mark_unrepeatable();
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
    if (UNLIKELY(context.is_doomed))
        context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
    if (UNLIKELY(context_before_leave != NULL) && context_is_inside() && !context.replaying)
        context_before_leave();
    return leave();
}

void pagewarp_abandon(void)
{
    context.pauses = context.trap_pauses = 0;
    context.is_setting_up = false;
    pagewarp_effects *effects = leave();
    if (effects != NULL)
        pagewarp_effects_discard(effects);
    context_clean_up_abandoned();
}
