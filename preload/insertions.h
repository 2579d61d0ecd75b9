/* What the wrappers of both C++ libraries' streams share. A stream that an object made is part of
 * its state and needs nothing. An insertion into a shared one is held back whole, and carried out
 * at commit; any other use of a shared stream waits for its turn.
 *
 * A file that includes this defines LIBRARY, its enum cxx_library. */
#pragma once

#include "preload/forward.h"
#include "preload/shared_ios.h"
#include "tracker/effects.h"

enum route { ROUTE_AT_ONCE, ROUTE_OUTSIDE, ROUTE_HELD };

struct insertion {
    void *stream;
    _Alignas(long double) char value[];
};

/* After a stream's constructor, and before its destructor. */
void insertions_note_stream(struct ios *ios, enum cxx_library library, bool is_narrow);
void insertions_forget_stream(const struct ios *ios);

/* Returns whether the stream is shared. */
bool insertions_await_turn_if_shared(const struct ios *ios, enum cxx_library library);

/* Both return whether the work has waited. A NULL stream stands for all. */
bool insertions_await_change_of(const struct ios *ios);
bool insertions_await_opening(const void *file_buffer);

/* Has waited for the work's turn if that is needed. */
enum route insertions_route(void *stream, size_t size, enum cxx_library library);

/* Returns the stream. */
void *insertions_hold(effect_action *commit, void *stream, const void *value, size_t size);

/* A shared stream's buffer may grow, which it must do outside the object. */
#define INSERTION(name, parameters, arguments, start, size, held_arguments)                        \
    static effect_action commit_##name;                                                            \
    INTERPOSE(void *, name, parameters)                                                            \
    {                                                                                              \
        enum route route = insertions_route(stream, size, LIBRARY);                                \
        if (route == ROUTE_AT_ONCE)                                                                \
            return REAL(name) arguments;                                                           \
        if (route == ROUTE_HELD)                                                                   \
            return insertions_hold(commit_##name, stream, start, size);                            \
        PAUSED_BLOCK;                                                                              \
        return REAL(name) arguments;                                                               \
    }                                                                                              \
    static void commit_##name(void *data, size_t data_size)                                        \
    {                                                                                              \
        struct insertion *held = data;                                                             \
        __attribute__((unused)) size_t length = data_size - sizeof *held;                          \
        REAL(name) held_arguments;                                                                 \
    }
#define INSERT_VALUE(name, type)                                                                   \
    INSERTION(name, (void *stream, type value), (stream, value), (const void *)&value,             \
              sizeof value, (held->stream, *(__typeof__(type) *)held->value))
#define INSERT_TEXT(name)                                                                          \
    INSERTION(name, (void *stream, const char *text, size_t size), (stream, text, size), text,     \
              size, (held->stream, held->value, length))
#define INSERT_NOTHING(name) INSERTION(name, (void *stream), (stream), "", 0, (held->stream))

/* For a function whose argument at this place is a stream. */
#define IN_TURN_IF_SHARED(place, name)                                                             \
    FORWARD(insertions_await_turn_if_shared(ios_of((void *)(place)), LIBRARY), name)

#define OUTSIDE_IF(condition, name)                                                                \
    INTERPOSE(long, name, (WORD_PARAMETERS))                                                       \
    {                                                                                              \
        if (!(condition))                                                                          \
            return REAL(name)(WORDS);                                                              \
        PAUSED_BLOCK;                                                                              \
        return REAL(name)(WORDS);                                                                  \
    }
