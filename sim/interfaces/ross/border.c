/* Only what the model's own code allocates on the main thread joins the commons. MPI has threads of
 * its own, and has the kernel write its memory. */
#include "sim/interfaces/ross/border.h"

#include "base/thread_state.h"

sigjmp_buf border_escape;

static THREAD_LOCAL struct {
    enum border_work work;
    bool is_in_model;
} here;

static struct thread_state before_work;
static void (*failure_hook)(void);
static void (*early_failure_hook)(void);

/* Before the model's own constructors, and after those of the libraries. */
__attribute__((constructor(101))) static void start_in_model(void)
{
    border_leave_engine(true);
}

static void on_irrevocable(enum pagewarp_irrevocable kind)
{
    if (kind == PAGEWARP_IRREVOCABLE_FAILURE)
        border_about_to_fail();
    else
        border_await_turn();
}

void border_start(size_t objects, void (*on_failure)(void))
{
    if (!library_is_loaded())
        message_fatal("an optimistic run of LPs without a reverse handler needs libpagewarp.so: "
                      "start each rank with pagewarp run, or with mpirun -x "
                      "LD_PRELOAD=libpagewarp.so, or choose --synch=1 or --synch=2");
    if (pagewarp_calloc_for == NULL)
        message_fatal("the preloaded libpagewarp.so is older than this program's ROSS adapter");
    if (pagewarp_start(objects) != 0)
        message_fatal("%s", pagewarp_error());
    pagewarp_expect_threads(1);
    failure_hook = on_failure;
    pagewarp_on_irrevocable(on_irrevocable);
    thread_state_save(&before_work);
}

void border_on_early_failure(void (*hook)(void))
{
    early_failure_hook = hook;
}

void border_enter(pagewarp_object *object, enum border_work work)
{
    here.work = work;
    here.is_in_model = true;
    thread_state_refresh(&before_work);
    if (work == BORDER_SPECULATIVE || work == BORDER_RECKLESS)
        pagewarp_enter_speculative(object);
    else if (work == BORDER_REPLAY)
        pagewarp_enter_replay(object);
    else if (work == BORDER_FIRST)
        pagewarp_enter_first(object);
    else
        pagewarp_enter(object);
}

pagewarp_effects *border_leave(void)
{
    /* Leaving looks at the shared streams, and may still jump. */
    pagewarp_effects *effects = pagewarp_leave();
    here.work = BORDER_OUTSIDE;
    here.is_in_model = false;
    return effects;
}

void border_abandon(void)
{
    here.work = BORDER_OUTSIDE;
    here.is_in_model = false;
    pagewarp_abandon();
    thread_state_restore(&before_work);
}

bool border_is_in_model(void)
{
    return here.is_in_model;
}

bool border_is_in_handler(void)
{
    return here.work != BORDER_OUTSIDE && here.is_in_model;
}

bool border_enter_engine(void)
{
    if (!here.is_in_model)
        return false;
    here.is_in_model = false;
    if (here.work != BORDER_OUTSIDE)
        pagewarp_pause();
    else if (pagewarp_gather_on_this_thread != NULL)
        pagewarp_gather_on_this_thread(false);
    return true;
}

void border_leave_engine(bool to_model)
{
    if (!to_model)
        return;
    if (here.work != BORDER_OUTSIDE)
        pagewarp_resume();
    else if (pagewarp_gather_on_this_thread != NULL)
        pagewarp_gather_on_this_thread(true);
    here.is_in_model = true;
}

static bool may_escape(void)
{
    return here.work == BORDER_SPECULATIVE && here.is_in_model;
}

void border_await_turn(void)
{
    if (may_escape())
        siglongjmp(border_escape, BORDER_MUST_WAIT);
}

void border_about_to_fail(void)
{
    if (may_escape() && early_failure_hook != NULL)
        early_failure_hook();
    if (may_escape())
        siglongjmp(border_escape, BORDER_HAS_FAILED);
    if (here.work != BORDER_OUTSIDE)
        failure_hook();
}
