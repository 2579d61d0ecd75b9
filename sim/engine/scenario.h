/* The settings of a resumed run: the saved ones, with what the new environment and the resume
 * command change. False means that image_failure tells the cause. */
#pragma once

#include "base/settings.h"

/* Before INIT, with the settings as the user gave them. */
void scenario_begin(const struct settings *given);

/* Changes simulation.options, and reseeds the objects if the seed is another. */
bool scenario_apply(bool has_reached_save_at);

/* So that it survives a change of the working folder. A link is followed; an empty path stays. */
bool scenario_make_absolute(char path[SETTINGS_PATH_BYTES]);
