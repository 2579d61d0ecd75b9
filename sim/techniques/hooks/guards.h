/* Stand-ins for imported functions: each announces what the function may write, then runs it. */
#pragma once

/* Returns what to call in place of the function: itself if it needs no guard, and NULL if no guard
 * is left. The name must stay valid. */
void *pagewarp_hook_guard_for(const char *name, void *function);
