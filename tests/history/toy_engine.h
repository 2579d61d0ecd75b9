/* The smallest engine that a history can serve. An event stirs its number into the object. */
#pragma once

#include "sim/history/validation.h"

struct toy_event {
    struct toy_event *previous;
    struct toy_object *object;
    double time;
    size_t bytes;
    uint64_t number;
    uint64_t state_after;
};

struct toy_object {
    struct history history;
    pagewarp_object *memory;
    uint64_t *state;
};

enum { TOY_OBJECTS = 2, TOY_EVENT_BYTES = 100, TOY_SEGMENT_BYTES = 10 * TOY_EVENT_BYTES };

extern struct toy_engine {
    struct history_rules rules;
    struct history_keeper keeper;
    struct toy_object objects[TOY_OBJECTS];
    double committed_until;
    uint64_t outside; /* every event reads it, and nothing rolls it back */
    size_t live_events;
    size_t live_checkpoints;
    unsigned last_size_classes;
    char replayed[64]; /* the last digit of each number, while there is room */
    uint64_t first_diverged;
} toy;

/* With a checkpoint every so many events, or with 0 by the default rule. */
void toy_start(const char *mode, uint32_t interval);

/* Its time is its number. */
void toy_run(struct toy_object *object, uint64_t number, size_t bytes);
void toy_undo(struct toy_object *object);

/* Rebuilds it first. */
uint64_t toy_state(struct toy_object *object);

void toy_assert_sound(void);
