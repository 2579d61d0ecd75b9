/* Checkpoints that a background thread copies: the library's part of PAGEWARP_COPIER. */
#pragma once

#include "tracker/modes/mode.h"

/* Mode full, but whatever changes an object first cancels a copy of it that is under way. */
extern const struct mode mode_full_in_background;
