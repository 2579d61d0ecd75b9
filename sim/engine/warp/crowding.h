/* Notices that the workers outnumber the cores, and whether that is of any use. */
#pragma once

/* Sets warp.is_crowded. */
void crowding_begin(void);

/* In a round: how many workers are worth keeping. */
unsigned crowding_verdict(void);
