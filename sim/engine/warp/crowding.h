/* With more workers than cores, those that are off their core hold the others up. Where that costs
 * more than it gains, the surplus workers hand their objects over and retire. */
#pragma once

void crowding_begin(void);

/* In a round. */
void crowding_check(void);
