/* What must stay true. A build with PAGEWARP_INVARIANTS checks it; a release build only compiles
 * the condition, so a condition must do nothing but look. A user's mistake is never an invariant:
 * it gets a message in every build. */
#pragma once

#include "base/compiler.h"

#include <stdbool.h>

#ifdef PAGEWARP_INVARIANTS
#define INVARIANTS_ARE_CHECKED true
#else
#define INVARIANTS_ARE_CHECKED false
#endif

#define INVARIANT(condition)                                                                       \
    (INVARIANTS_ARE_CHECKED && !(condition) ? invariant_broken(#condition, __FILE__, __LINE__)     \
                                            : (void)0)

/* For a validator, which returns the first thing that is wrong, in words, or NULL. */
#define INVARIANT_NO_FLAW(validation)                                                              \
    (INVARIANTS_ARE_CHECKED ? invariant_judge_flaw(validation, __FILE__, __LINE__) : (void)0)

void invariant_judge_flaw(const char *flaw, const char *file, int line);

/* Ends the process at once, with the status of an abort. A signal would be taken for the crash of
 * a speculative event, and undone with it. */
COLD _Noreturn void invariant_broken(const char *condition, const char *file, int line);
