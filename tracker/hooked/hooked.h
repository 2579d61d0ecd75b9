/* What the modes that learn of stores from the program's hooks have in common. */
#pragma once

#include "pagewarp/hooks.h"
#include "tracker/context.h"
#include "tracker/hooked/trail.h"
#include "tracker/modes/mode.h"

/* An object's tracking starts with this. */
struct hooked {
    struct trail trail;

    /* Stores from this offset on need no entry: the memory was free at every checkpoint that is
     * held. 0 without a checkpoint. */
    size_t watched;

    /* No checkpoint up to `highest` had memory in use beyond highest_end, and no later one beyond
     * later_end, which is no more. */
    const pagewarp_checkpoint *highest;
    size_t highest_end;
    size_t later_end;

    bool is_full;  /* so counts the next checkpoint */
    bool is_whole; /* all that is watched is on the trail, free memory too */
};

struct hooked_rules {
    const char *mode_name;
    size_t tracking_size;

    /* Puts the old contents on the trail. The range is not empty, and is watched. */
    void (*record)(pagewarp_object *object, size_t offset, size_t size);

    /* The same for all that is watched. */
    void (*record_whole)(pagewarp_object *object);

    /* The program's way in: a fast path for the commonest stores, then hooked_before_store. */
    void (*before_store)(void *start, size_t size);
};

static inline struct hooked *hooked_of(const pagewarp_object *object)
{
    return object->tracking;
}

/* Connects to the program's hooks. NULL after library_fail. */
const struct pagewarp_hooks *hooked_start(struct hooked_rules chosen);

void hooked_before_store(void *start, size_t size);

/* After it, no store needs an entry until the next checkpoint. */
void hooked_record_whole(pagewarp_object *object);

/* These fit struct mode. */
bool hooked_create(pagewarp_object *object);
void hooked_destroy(pagewarp_object *object);
pagewarp_checkpoint *hooked_save(pagewarp_object *object);
void hooked_restore(pagewarp_object *object, pagewarp_checkpoint *target);
void hooked_drop_newest(pagewarp_object *object, pagewarp_checkpoint *checkpoint);
void hooked_drop_oldest(pagewarp_object *object, pagewarp_checkpoint *checkpoint);
void hooked_will_write(pagewarp_object *object, void *start, size_t size);
