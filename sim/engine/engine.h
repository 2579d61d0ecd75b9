/* Runs a model. */
#pragma once

#include "sim/engine/model.h"

/* Returns the exit status. Applies settings.log, and refuses impossible combinations itself. */
int engine_run(const struct model *model, const struct run_options *options);
