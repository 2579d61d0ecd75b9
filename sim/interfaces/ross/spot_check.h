/* Now and then an event runs with every other object unreadable. That shows an address which came
 * by another way than the commons, such as a message or g_tw_lp, and which nothing makes right. */
#pragma once

#include "pagewarp.h"

/* Takes the bytes that all objects use. */
void spot_check_start(size_t state_bytes);

/* Ask before each speculative event, while no object is published. */
bool spot_check_is_due(void);

/* Around the event. The second may be called again. */
void spot_check_begin(pagewarp_object *object);
void spot_check_end(void);
