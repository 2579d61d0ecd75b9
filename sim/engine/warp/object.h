/* What Time Warp keeps of one object. All zeroes is an object that has not run. */
#pragma once

#include "sim/engine/event.h"
#include "sim/history/history.h"

/* Two cache lines, of which an event touches the first. */
struct object {
    _Alignas(CACHE_LINE) bool is_copying; /* in the background */
    bool is_touched;                      /* may have left the present since all last stood there */
    bool is_collectable;                  /* may hold what a later GVT lets go */
    bool is_tracked;                      /* has run since the workers started */
    struct history history;
};

_Static_assert(sizeof(struct object) == 2 * (size_t)CACHE_LINE, "there may be millions");
_Static_assert(offsetof(struct object, history) + HISTORY_HOT_BYTES <= CACHE_LINE,
               "an event is to touch one cache line of its object");

/* Whether the object has run an event that comes after this key. */
static inline bool object_has_passed(const struct object *object, const struct event_key *key)
{
    const struct event *last = object->history.last;
    return key->time <= object->history.time && last != NULL && key_is_before(key, &last->key);
}

/* Whether it has run an event from this key on. */
static inline bool object_has_reached(const struct object *object, const struct event_key *key)
{
    const struct event *last = object->history.last;
    return key->time <= object->history.time && last != NULL && !key_is_before(&last->key, key);
}
