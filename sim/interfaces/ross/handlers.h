/* The handlers that ROSS calls for an adopted LP, in place of the model's. */
#pragma once

#include "base/settings.h"

#include <ross.h>

/* Starts the journal. With has_others, some LPs keep their own reverse handlers. */
void handlers_start(const struct settings *settings, size_t adopted_count, bool has_others);
void handlers_adopt(tw_lp *lp);

/* No event runs after this. It may be called again. */
void handlers_finish(void);

/* ROSS has given the LP new random streams. */
void handlers_note_streams(tw_lp *lp, unsigned count);
