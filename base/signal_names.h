/* Words for the signals that end a process with a core dump. Safe in a signal handler. */
#pragma once

/* Such as "Segmentation fault (SIGSEGV)". */
const char *signal_description(int number);
