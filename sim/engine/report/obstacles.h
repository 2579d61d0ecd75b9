/* The words for why speculation did not pay. */
#pragma once

#include "sim/engine/report/totals.h"

struct obstacle_words {
    const char *key; /* in the statistics */
    const char *cause;
    const char *advice;
};

static inline const struct obstacle_words *obstacle_words(enum obstacle obstacle)
{
    static const struct obstacle_words words[OBSTACLES] = {
        [OBSTACLE_NONE] = {"none", "", ""},
        [OBSTACLE_SHORT_RUN] = {"short-run", "the run was too short to try",
                                "PAGEWARP_SPECULATE=always speculates from the start"},
        [OBSTACLE_ROLLBACKS] = {"rollbacks", "there were too many rollbacks",
                                "try more objects or longer delays between them, and give objects "
                                "that talk neighbouring numbers"},
        [OBSTACLE_FAULTS] =
            {"faults", "faults and checkpoints cost too much",
             "keep what events write close together, or try PAGEWARP_MODE=instrumented"},
        [OBSTACLE_SHARED] = {"shared-memory", "events use shared memory",
                             "PAGEWARP_CHECK=on lists each place with its remedy"},
        [OBSTACLE_CALLS] =
            {"calls", "events do what cannot be undone, such as reading a file or taking a lock",
             "read input in INIT, and open files once"},
        [OBSTACLE_THREADS] =
            {"threads", "another thread of the program is at work",
             "let it end before the run, or wait on a condition with no time limit"},
        [OBSTACLE_NO_CORE] = {"no-free-core", "there was no free core",
                              "run fewer programs at once, or allow this one more cores"},
        [OBSTACLE_SHORT_EVENTS] =
            {"short-events",
             "too little work lies between the events that pass from thread to thread",
             "try more objects, more work in each event, or fewer events between distant objects"},
        [OBSTACLE_WAITING] = {"waiting", "the workers waited for each other",
                              "try more objects, of more even load, or longer delays between them"},
        [OBSTACLE_STARTS] = {"starts", "starting and stopping the workers took long",
                             "a longer run may gain"},
    };
    return &words[obstacle];
}
