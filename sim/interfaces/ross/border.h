/* The border between the model and the engine: whose code is running, whose memory it allocates,
 * and what becomes of work that fails or cannot be undone. */
#pragma once

#include "sim/interfaces/ross/weak_calls.h"

#include <setjmp.h>

enum border_work {
    BORDER_OUTSIDE,     /* any object */
    BORDER_FIRST,       /* an object's first work, which is for good */
    BORDER_FINAL,       /* later work that is for good */
    BORDER_SPECULATIVE, /* jumps to border_escape sooner than do what cannot be undone */
    BORDER_RECKLESS,    /* may be undone, but has no way to wait: does such things at once */
    BORDER_REPLAY
};

/* Call border_abandon where the jump lands. Its value says why. */
extern sigjmp_buf border_escape;
enum { BORDER_MUST_WAIT = 1, BORDER_HAS_FAILED };

/* Starts the library, or ends the process with a message. The hook runs before a failure that is
 * really going to happen, perhaps in a signal handler. */
void border_start(size_t objects, void (*on_failure)(void));

/* The hook runs before speculative work is left for a failure, perhaps in a signal handler. */
void border_on_early_failure(void (*hook)(void));

/* From the engine's code into an object, and back. */
void border_enter(pagewarp_object *object, enum border_work work);
pagewarp_effects *border_leave(void);
void border_abandon(void);

/* The model's code is running, and not a call from there into the engine: anywhere, or inside an
 * object. */
bool border_is_in_model(void);
bool border_is_in_handler(void);

/* Around the engine's code, whose memory and crashes are its own. The first returns whether the
 * model's code was running, and the second takes that. A program starts in the model's code. */
bool border_enter_engine(void);
void border_leave_engine(bool to_model);

/* Before what cannot be undone, and before ending the process. Neither returns from speculative
 * work. */
void border_await_turn(void);
void border_about_to_fail(void);

#define IN_ENGINE(call)                                                                            \
    do {                                                                                           \
        bool from_model = border_enter_engine();                                                   \
        call;                                                                                      \
        border_leave_engine(from_model);                                                           \
    } while (0)

/* For the engine's calls of the model that belong to no object. */
#define IN_MODEL(call)                                                                             \
    do {                                                                                           \
        border_leave_engine(true);                                                                 \
        call;                                                                                      \
        border_enter_engine();                                                                     \
    } while (0)
