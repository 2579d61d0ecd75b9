/* PAGEWARP_SAVE and its kin, and a run that goes on in another process: after resuming, or in the
 * child of an event's fork. The run ends for a moment each time, so that no worker lives and every
 * object stands at the present. */
#pragma once

#include "sim/engine/model.h"

/* Before INIT, with the settings as the user gave them. False, after a message, if the image cannot
 * be written. */
bool saving_begin(const struct settings *given);

/* Stands in for steering_run. Choose_threads is asked again in each new process. If the run is
 * saved and stops, the process ends here. */
void saving_run(double seconds_so_far, unsigned (*choose_threads)(void));

/* Whether the run was stopped, and could not be saved. */
bool saving_has_failed(void);
