/* The border of a model's handler: whose code is running, and what becomes of its failures. */
#pragma once

#include "sim/engine/library.h"

#include <setjmp.h>

enum guard_work { GUARD_OUTSIDE, GUARD_FINAL, GUARD_SPECULATIVE, GUARD_REPLAY };

/* Where speculative work jumps when it fails. Call guard_abandon there. */
extern sigjmp_buf guard_escape;

/* Starts the library, or ends the process with a message. */
void guard_start(size_t objects);

void guard_enter(pagewarp_object *object, enum guard_work work);
pagewarp_effects *guard_leave(void);
void guard_abandon(void);

/* Whether the work that was last left, with these effects, may be run again. */
bool guard_was_repeatable(const pagewarp_effects *effects);

/* Inside an object, and not within a call into the engine. */
bool guard_is_in_model(void);

/* Around a call from the model into the engine, whose memory and crashes are its own. */
void guard_enter_engine(void);
void guard_leave_engine(void);

/* The running event has done something that must not be done twice. */
void guard_forbid_replay(void);

/* The model is about to end the process. Does not return if that must wait for a commit. */
void guard_about_to_fail(void);
