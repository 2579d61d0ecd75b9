/* Calls from the model into shared libraries, whose stores have no hooks. */
#pragma once

/* Sends each such call through a guard that first announces what it may write. Call it once, before
 * other threads run. Returns NULL, or why it cannot be done. */
const char *pagewarp_hook_imports(void);
