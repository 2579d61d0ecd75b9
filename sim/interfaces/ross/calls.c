/* The functions of ROSS that need care when the model calls them: they allocate, or they act on the
 * world and so must not act again in a replay. */
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/events.h"
#include "sim/interfaces/ross/handlers.h"
#include "sim/interfaces/ross/wrap.h"

#include <stdarg.h>

DECLARE_WRAPPED(crv_add_custom_state_checkpoint);
DECLARE_WRAPPED(tw_calloc);
DECLARE_WRAPPED(tw_end);
DECLARE_WRAPPED(tw_error);
DECLARE_WRAPPED(tw_kp_onpe);
DECLARE_WRAPPED(tw_lp_onpe);
DECLARE_WRAPPED(tw_lp_suspend);
DECLARE_WRAPPED(tw_output);
DECLARE_WRAPPED(tw_rand_init_streams);
DECLARE_WRAPPED(tw_trigger_gvt_hook_now);

/* Models allocate their state with it, so for them it is calloc, and not ROSS's own pool. */
void *WRAP(tw_calloc)(const char *file, int line, const char *purpose, size_t size, size_t count)
{
    if (!border_is_in_model() || pagewarp_calloc_for == NULL)
        return REAL(tw_calloc)(file, line, purpose, size, count);
    if (size == 0 || count == 0)
        return NULL;
    void *memory = pagewarp_calloc_for(__builtin_return_address(0), count, size);
    if (memory == NULL)
        WRAP(tw_error)(file, line, "no memory for %zu of %zu bytes: %s", count, size, purpose);
    return memory;
}

void WRAP(tw_kp_onpe)(tw_kpid id, tw_pe *pe)
{
    IN_ENGINE(REAL(tw_kp_onpe)(id, pe));
}

void WRAP(tw_lp_onpe)(tw_lpid id, tw_pe *pe, tw_lpid global_id)
{
    IN_ENGINE(REAL(tw_lp_onpe)(id, pe, global_id));
}

void WRAP(tw_end)(void)
{
    IN_ENGINE(REAL(tw_end)());
}

void WRAP(tw_rand_init_streams)(tw_lp *lp, unsigned streams, unsigned core_streams)
{
    IN_ENGINE(REAL(tw_rand_init_streams)(lp, streams, core_streams));
    handlers_note_streams(lp, streams);
}

void WRAP(crv_add_custom_state_checkpoint)(crv_checkpointer *checkpointer)
{
    IN_ENGINE(REAL(crv_add_custom_state_checkpoint)(checkpointer));
}

/* In a handler, plain output is already held back until the commit, and keeps its order. */
PRINTF_LIKE(2, 3) int WRAP(tw_output)(tw_lp *lp, const char *format, ...)
{
    va_list arguments;
    char *text = NULL;
    va_start(arguments, format);
    int length =
        border_is_in_handler() ? vprintf(format, arguments) : vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0 || text == NULL)
        return length;
    length = REAL(tw_output)(lp, "%s", text);
    free(text);
    return length;
}

PRINTF_LIKE(3, 4) void WRAP(tw_error)(const char *file, int line, const char *format, ...)
{
    border_about_to_fail();
    border_enter_engine();
    va_list arguments;
    char *text;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    REAL(tw_error)(file, line, "%s", length < 0 ? format : text);
}

/* The journal must hear of the undoing of every event that ran. */
void WRAP(tw_lp_suspend)(tw_lp *lp, int reverse_this_event, int error)
{
    if (!events_is_replay())
        REAL(tw_lp_suspend)(lp, reverse_this_event || border_is_in_handler(), error);
}

void WRAP(tw_trigger_gvt_hook_now)(tw_lp *lp)
{
    border_await_turn();
    REAL(tw_trigger_gvt_hook_now)(lp);
}
