/* Runs a model. */
#pragma once

#include "sim/engine/model.h"

/* Returns the exit status. Applies settings.log, and refuses impossible combinations itself. */
int engine_run(const struct model *model, const struct run_options *options);

/* From an event, the run ends after that event. From anywhere else, at the next committed point. */
void engine_request_stop(void);
