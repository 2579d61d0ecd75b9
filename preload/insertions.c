/* Decides what becomes of each use of a C++ stream. */
#include "preload/insertions.h"

#include "allocator/areas.h"

#include <string.h>

void insertions_note_stream(struct ios *ios, enum cxx_library library, bool is_narrow)
{
    if (!context_is_inside() && !areas_contain(ios))
        shared_ios_add(ios, library, is_narrow);
}

void insertions_forget_stream(const struct ios *ios)
{
    if (shared_ios_find(ios) != NULL) {
        interpose_await_turn_for_all();
        shared_ios_remove(ios);
    }
}

bool insertions_await_turn_if_shared(const struct ios *ios, enum cxx_library library)
{
    if (!context_is_inside() || context.replaying)
        return false;
    /* Another object's stream changes exactly if that object stands at the present. */
    if (areas_contain(ios) && !interpose_is_own_memory(ios))
        interpose_await_turn_for_all();
    if (!shared_ios_is_reached_by(ios, library))
        return false;
    interpose_await_turn();
    return true;
}

bool insertions_await_change_of(const struct ios *ios)
{
    if (!context_is_inside() || (ios != NULL && shared_ios_find(ios) == NULL))
        return false;
    interpose_await_turn_for_all();
    return true;
}

bool insertions_await_opening(const void *file_buffer)
{
    interpose_await_turn();
    return context_is_inside() && !interpose_is_own_memory(file_buffer);
}

enum route insertions_route(void *stream, size_t size, enum cxx_library library)
{
    if (!context_is_inside())
        return ROUTE_AT_ONCE;
    struct ios *ios = ios_of(stream);
    struct shared_ios *shared = shared_ios_find(ios);
    if (shared != NULL &&
        (context.replaying || (shared_ios_can_hold(shared) && size <= INTERPOSE_MOST_HELD)))
        return context.speculative ? ROUTE_HELD : ROUTE_OUTSIDE;
    return insertions_await_turn_if_shared(ios, library) ? ROUTE_OUTSIDE : ROUTE_AT_ONCE;
}

void *insertions_hold(effect_action *commit, void *stream, const void *value, size_t size)
{
    if (context.replaying)
        return stream;
    context_pause();
    struct insertion *held = effects_append(commit, sizeof *held + size);
    held->stream = stream;
    memcpy(held->value, value, size);
    context_resume();
    return stream;
}
