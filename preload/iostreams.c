/* libstdc++'s streams, under their mangled names. A stream that an object made is part of its state
 * and needs nothing. An insertion into a shared one is held back whole, and carried out at commit;
 * any other use of a shared stream waits for its turn. */
#include "preload/forward.h"
#include "preload/shared_ios.h"

#include "allocator/areas.h"
#include "tracker/effects.h"

#include <string.h>

/* ---- Which streams are shared ---- */

#define CONSTRUCT(name, is_narrow)                                                                 \
    INTERPOSE(void, name, (struct ios * ios, void *buffer))                                        \
    {                                                                                              \
        REAL(name)(ios, buffer);                                                                   \
        if (!context_is_inside() && !areas_contain(ios))                                           \
            shared_ios_add(ios, is_narrow);                                                        \
    }
CONSTRUCT(_ZNSt9basic_iosIcSt11char_traitsIcEE4initEPSt15basic_streambufIcS1_E, true)
CONSTRUCT(_ZNSt9basic_iosIwSt11char_traitsIwEE4initEPSt15basic_streambufIwS1_E, false)

INTERPOSE(void, _ZNSt8ios_baseD2Ev, (struct ios * ios))
{
    if (shared_ios_find(ios) != NULL) {
        interpose_await_turn_for_all();
        shared_ios_remove(ios);
    }
    REAL(_ZNSt8ios_baseD2Ev)(ios);
}

/* Returns whether the stream is shared. */
static bool await_turn_if_shared(const struct ios *ios)
{
    if (!context_is_inside() || context.replaying)
        return false;
    /* Another object's stream changes exactly if that object stands at the present. */
    if (areas_contain(ios) && !interpose_is_own_memory(ios))
        interpose_await_turn_for_all();
    if (!shared_ios_is_reached_by(ios))
        return false;
    interpose_await_turn();
    return true;
}

/* ---- Insertions ---- */

enum route { AT_ONCE, OUTSIDE, HELD };

struct insertion {
    void *stream;
    _Alignas(long double) char value[];
};

static enum route route_for(void *stream, size_t size)
{
    if (!context_is_inside())
        return AT_ONCE;
    struct ios *ios = ios_of(stream);
    struct shared_ios *shared = shared_ios_find(ios);
    if (shared != NULL &&
        (context.replaying || (shared_ios_can_hold(shared) && size <= INTERPOSE_MOST_HELD)))
        return context.speculative ? HELD : OUTSIDE;
    return await_turn_if_shared(ios) ? OUTSIDE : AT_ONCE;
}

static void *hold(effect_action *commit, void *stream, const void *value, size_t size)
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

/* A shared stream's buffer may grow, which it must do outside the object. */
#define INSERTION(name, parameters, arguments, start, size, held_arguments)                        \
    static effect_action commit_##name;                                                            \
    INTERPOSE(void *, name, parameters)                                                            \
    {                                                                                              \
        enum route route = route_for(stream, size);                                                \
        if (route == AT_ONCE)                                                                      \
            return REAL(name) arguments;                                                           \
        if (route == HELD)                                                                         \
            return hold(commit_##name, stream, start, size);                                       \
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

INSERT_VALUE(_ZNSo9_M_insertIbEERSoT_, bool)
INSERT_VALUE(_ZNSo9_M_insertIlEERSoT_, long)
INSERT_VALUE(_ZNSo9_M_insertImEERSoT_, unsigned long)
INSERT_VALUE(_ZNSo9_M_insertIxEERSoT_, long long)
INSERT_VALUE(_ZNSo9_M_insertIyEERSoT_, unsigned long long)
INSERT_VALUE(_ZNSo9_M_insertIdEERSoT_, double)
INSERT_VALUE(_ZNSo9_M_insertIeEERSoT_, long double)
INSERT_VALUE(_ZNSo9_M_insertIPKvEERSoT_, const void *)
INSERT_VALUE(_ZNSo3putEc, char)
INSERT_TEXT(_ZNSo5writeEPKcl)
INSERT_TEXT(_ZSt16__ostream_insertIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_PKS3_l)
INSERTION(_ZNSo5flushEv, (void *stream), (stream), "", 0, (held->stream))

/* ---- Everything else ---- */

/* Each other operation starts by constructing a sentry. */
#define SENTRY(name) FORWARD(await_turn_if_shared(ios_of((void *)second)), name)
SENTRY(_ZNSo6sentryC1ERSo)
SENTRY(_ZNSi6sentryC1ERSib)
SENTRY(_ZNSt13basic_ostreamIwSt11char_traitsIwEE6sentryC1ERS2_)
SENTRY(_ZNSt13basic_istreamIwSt11char_traitsIwEE6sentryC1ERS2_b)

#define OUTSIDE_IF(condition, name)                                                                \
    INTERPOSE(long, name, (WORD_PARAMETERS))                                                       \
    {                                                                                              \
        if (!(condition))                                                                          \
            return REAL(name)(WORDS);                                                              \
        PAUSED_BLOCK;                                                                              \
        return REAL(name)(WORDS);                                                                  \
    }

static bool changes_shared_state(const struct ios *ios)
{
    if (!context_is_inside() || (ios != NULL && shared_ios_find(ios) == NULL))
        return false;
    interpose_await_turn_for_all();
    return true;
}

static bool opens_shared_file(const void *file_buffer)
{
    interpose_await_turn();
    return context_is_inside() && !interpose_is_own_memory(file_buffer);
}

/* basic_ios::imbue and copyfmt, sync_with_stdio, basic_filebuf::open */
OUTSIDE_IF(changes_shared_state((void *)first),
           _ZNSt9basic_iosIcSt11char_traitsIcEE5imbueERKSt6locale)
OUTSIDE_IF(changes_shared_state((void *)first), _ZNSt9basic_iosIcSt11char_traitsIcEE7copyfmtERKS2_)
OUTSIDE_IF(changes_shared_state(NULL), _ZNSt8ios_base15sync_with_stdioEb)
OUTSIDE_IF(opens_shared_file((void *)first),
           _ZNSt13basic_filebufIcSt11char_traitsIcEE4openEPKcSt13_Ios_Openmode)
OUTSIDE_IF(opens_shared_file((void *)first),
           _ZNSt13basic_filebufIwSt11char_traitsIwEE4openEPKcSt13_Ios_Openmode)

/* basic_filebuf::close, and the cache that a locale gets at its first use */
FORWARD(interpose_await_turn(), _ZNSt13basic_filebufIcSt11char_traitsIcEE5closeEv)
FORWARD(interpose_await_turn(), _ZNSt13basic_filebufIwSt11char_traitsIwEE5closeEv)
FORWARD(if (!interpose_is_own_memory((void *)first)) interpose_await_turn(),
        _ZNSt6locale5_Impl16_M_install_cacheEPKNS_5facetEm)
