/* A sanitizer that replaces malloc starts before any constructor, and calls our wrappers while its
 * own are not ready. The process would crash without a word. */
#pragma once

/* Ends the process with advice if one is loaded. Calls no function of the C library's first. */
void sanitizers_refuse(void);
