/* The border of a model's handler: whose code is running, and what becomes of its failures. */
#include "sim/ross/guard.h"

#include "base/message.h"

sigjmp_buf guard_escape;

/* Thread-local, because MPI has threads of its own. */
static THREAD_LOCAL struct {
    enum guard_work work;
    bool in_engine;
    bool repeatable;
} guard;

/* ROSS cannot put an event off until it is certain, so what cannot be undone is done at once. */
static void on_irrevocable(enum pagewarp_irrevocable kind)
{
    if (kind == PAGEWARP_IRREVOCABLE_FAILURE)
        guard_about_to_fail();
    guard_forbid_replay();
}

void guard_start(size_t objects)
{
    if (!library_is_loaded())
        message_fatal("an optimistic run of LPs without a reverse handler needs libpagewarp.so: "
                      "preload it in every rank, as with mpirun -x LD_PRELOAD=libpagewarp.so, or "
                      "choose --synch=1 or --synch=2");
    if (pagewarp_start(objects) != 0)
        message_fatal("%s", pagewarp_error());
    pagewarp_on_irrevocable(on_irrevocable);
}

void guard_enter(pagewarp_object *object, enum guard_work work)
{
    guard.work = work;
    guard.repeatable = true;
    if (work == GUARD_FINAL)
        pagewarp_enter(object);
    else if (work == GUARD_REPLAY)
        pagewarp_enter_replay(object);
    else
        pagewarp_enter_speculative(object);
}

pagewarp_effects *guard_leave(void)
{
    guard.work = GUARD_OUTSIDE;
    return pagewarp_leave();
}

void guard_abandon(void)
{
    guard.work = GUARD_OUTSIDE;
    pagewarp_abandon();
}

bool guard_was_repeatable(const pagewarp_effects *effects)
{
    return guard.repeatable && (effects == NULL || pagewarp_effects_repeatable(effects));
}

bool guard_is_in_model(void)
{
    return guard.work != GUARD_OUTSIDE && !guard.in_engine;
}

void guard_enter_engine(void)
{
    guard.in_engine = true;
    pagewarp_pause();
}

void guard_leave_engine(void)
{
    pagewarp_resume();
    guard.in_engine = false;
}

void guard_forbid_replay(void)
{
    guard.repeatable = false;
}

void guard_about_to_fail(void)
{
    if (guard.work == GUARD_SPECULATIVE && !guard.in_engine)
        siglongjmp(guard_escape, 1);
}
