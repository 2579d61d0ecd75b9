#pragma once

/* Makes the calling thread the one that holds, between events, every lock in an object. */
void locks_belong_to_caller(void);
