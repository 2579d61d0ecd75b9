/* The functions that need care when a handler calls them: they allocate, or they act on the world
 * and so must not act again in a replay. From anywhere else they are unchanged. */
#include "sim/ross/adapter.h"

#include "sim/engine/random.h"
#include "sim/ross/guard.h"

#include <stdarg.h>
#include <string.h>

DECLARE_WRAPPED(crv_add_custom_state_checkpoint);
DECLARE_WRAPPED(exit);
DECLARE_WRAPPED(tw_calloc);
DECLARE_WRAPPED(tw_error);
DECLARE_WRAPPED(tw_event_send);
DECLARE_WRAPPED(tw_lp_suspend);
DECLARE_WRAPPED(tw_output);
DECLARE_WRAPPED(tw_rand_init_streams);
DECLARE_WRAPPED(tw_trigger_gvt_hook_now);

#define IN_ENGINE(call)                                                                            \
    do {                                                                                           \
        bool from_model = guard_is_in_model();                                                     \
        if (from_model)                                                                            \
            guard_enter_engine();                                                                  \
        call;                                                                                      \
        if (from_model)                                                                            \
            guard_leave_engine();                                                                  \
    } while (0)

static void note_send(const tw_event *event)
{
    double time = TW_STIME_DBL(event->recv_ts);
    uint64_t bits;
    memcpy(&bits, &time, sizeof bits);
    adapter_running.sends++;
    /* Events past the end share one buffer, and overwrite one another's address and time. */
    if (time < g_tw_ts_end)
        adapter_running.digest = random_scramble(adapter_running.digest + bits) + event->dest_lpid;
}

void WRAP(tw_event_send)(tw_event *event)
{
    if (!guard_is_in_model()) {
        REAL(tw_event_send)(event);
        return;
    }
    tw_pe *pe = event->src_lp->pe;
    note_send(event);
    if (adapter_running.replay) {
        if (event != pe->abort_event)
            tw_event_free(pe, event);
        return;
    }
    tw_eventid numbered = pe->seq_num;
    IN_ENGINE(REAL(tw_event_send)(event));
    adapter_running.real_sends += pe->seq_num - numbered;
}

/* Models allocate their state with it, so in a handler it is calloc. */
void *WRAP(tw_calloc)(const char *file, int line, const char *purpose, size_t size, size_t count)
{
    if (!guard_is_in_model())
        return REAL(tw_calloc)(file, line, purpose, size, count);
    if (size == 0 || count == 0)
        return NULL;
    void *memory = calloc(count, size);
    if (memory == NULL)
        WRAP(tw_error)(file, line, "no memory for %zu of %zu bytes: %s", count, size, purpose);
    return memory;
}

void WRAP(tw_rand_init_streams)(tw_lp *lp, unsigned streams, unsigned core_streams)
{
    IN_ENGINE(REAL(tw_rand_init_streams)(lp, streams, core_streams));
    adapter_note_streams(lp, streams);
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
        guard_is_in_model() ? vprintf(format, arguments) : vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0 || text == NULL)
        return length;
    length = REAL(tw_output)(lp, "%s", text);
    free(text);
    return length;
}

PRINTF_LIKE(3, 4) void WRAP(tw_error)(const char *file, int line, const char *format, ...)
{
    guard_about_to_fail();
    if (guard_is_in_model())
        guard_enter_engine();
    va_list arguments;
    char *text;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    REAL(tw_error)(file, line, "%s", length < 0 ? format : text);
}

/* The history must hear of the undoing of every event that ran. */
void WRAP(tw_lp_suspend)(tw_lp *lp, int reverse_this_event, int error)
{
    if (!adapter_running.replay)
        REAL(tw_lp_suspend)(lp, reverse_this_event || guard_is_in_model(), error);
}

/* The library would let it happen at once, as it does with other calls that cannot be undone. */
void WRAP(exit)(int status)
{
    guard_about_to_fail();
    REAL(exit)(status);
}

void WRAP(tw_trigger_gvt_hook_now)(tw_lp *lp)
{
    if (guard_is_in_model())
        WRAP(tw_error)(TW_LOC, "tw_trigger_gvt_hook_now needs an LP with its own reverse handler");
    REAL(tw_trigger_gvt_hook_now)(lp);
}
