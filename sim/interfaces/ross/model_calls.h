/* The calls of pagewarp.h that a model may make without the preload too. */
#pragma once

/* From now on pagewarp_at_commit calls its function as a part of the event. */
void model_calls_never_defer(void);
