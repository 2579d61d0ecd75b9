/* In a round: brings every object back to the present, which is just before warp.gvt. Each worker
 * does that for its own. */
#pragma once

void rewind_everything(void);

/* The same after memory has wrongly changed, which the function mends. */
void rewind_everything_around(void (*put_back)(void));
