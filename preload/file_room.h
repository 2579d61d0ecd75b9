/* Whether output to a file is safe to hold back. A held write reports success, so where it may fail
 * for lack of room it must wait for its turn instead. */
#pragma once

#include <stdbool.h>

bool file_room_is_ample(int descriptor);

/* Call it whenever files may have been written, opened or closed. */
void file_room_look_again(void);

/* For a held write that failed at commit all the same, with errno set. Prints one line in a run. */
void file_room_report_failure(int descriptor);
