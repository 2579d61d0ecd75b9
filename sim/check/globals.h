/* Watches the model's global, static and thread-local variables by comparing them with a copy. */
#pragma once

#include <stdbool.h>

/* Is told of each variable at most once. */
typedef void globals_reporter(const char *name, const void *address);

/* Those of the program, and of the library that holds the model's code if that is elsewhere. */
void globals_watch(const void *model_code);
void globals_release(void);

/* Reports and undoes every change. Returns whether there was any. */
bool globals_take_back(globals_reporter *report);

/* Keeps every change. With a reporter, reports them too. */
void globals_accept(globals_reporter *report);
