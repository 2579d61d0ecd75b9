/* Functions with a static result, a lock or a first time. Beside other work the result is the
 * thread's own, the lock is never left held, and the first time is certain. */
#include "preload/forward.h"

#include "allocator/areas.h"
#include "tracker/commons/guard.h"
#include "tracker/effects.h"

#include <locale.h>
#include <pthread.h>
#include <string.h>
#include <time.h>

/* ---- Static results ---- */

static THREAD_LOCAL struct {
    struct tm time;
    char date[128];
    char *token;
} results;

/* An engine runs certain work alone, so that shares the results with the rest of the program. */
static bool needs_own_results(void)
{
    return context.object != NULL && (context.speculative || !modules_engine_is_linked());
}

/* Through copies, so that a bad pointer does not fail under the time zone's lock. */
static struct tm *convert(__typeof__(gmtime_r) *real, const time_t *time, struct tm *result)
{
    time_t seconds = *time;
    struct tm parts;
    context_pause();
    bool succeeded = real(&seconds, &parts) != NULL;
    context_resume();
    if (!succeeded)
        return NULL;
    *result = parts;
    return result;
}

INTERPOSE(struct tm *, gmtime_r, (const time_t *time, struct tm *result))
{
    return context.object == NULL ? REAL(gmtime_r)(time, result)
                                  : convert(REAL(gmtime_r), time, result);
}

INTERPOSE(struct tm *, localtime_r, (const time_t *time, struct tm *result))
{
    return context.object == NULL ? REAL(localtime_r)(time, result)
                                  : convert(REAL(localtime_r), time, result);
}

static struct tm *result_for_time(void)
{
    static struct tm shared;
    return needs_own_results() ? &results.time : &shared;
}

INTERPOSE(struct tm *, gmtime, (const time_t *time))
{
    return gmtime_r(time, result_for_time());
}

INTERPOSE(struct tm *, localtime, (const time_t *time))
{
    tzset();
    return localtime_r(time, result_for_time());
}

INTERPOSE(char *, asctime, (const struct tm *time))
{
    if (context.object == NULL)
        return REAL(asctime)(time);
    /* Only the plain form takes a year of five digits. */
    if (asctime_r(time, results.date) == NULL)
        interpose_await_turn();
    else if (needs_own_results())
        return results.date;
    return REAL(asctime)(time);
}

INTERPOSE(char *, ctime, (const time_t *time))
{
    const struct tm *parts = interposed_localtime(time);
    return parts != NULL ? interposed_asctime(parts) : REAL(asctime)(parts);
}

/* ---- strtok. Speculative work has a position of its own, which becomes everyone's at commit ----
 */

static char *committed_token;

static void commit_token(void *token, size_t size)
{
    memcpy((void *)&committed_token, token, size);
}

static void await_earlier_tokens(void)
{
    interpose_await_turn();
    if (areas_contain(committed_token) && !interpose_is_own_memory(committed_token))
        interpose_await_turn_for_all();
}

INTERPOSE(char *, strtok, (char *text, const char *delimiters))
{
    if (context.object != NULL && text != NULL)
        context.began_strtok = true;
    if (context.object != NULL && !context.began_strtok)
        await_earlier_tokens();
    if (!needs_own_results() || !context.began_strtok)
        return strtok_r(text, delimiters, &committed_token);
    char *token = strtok_r(text, delimiters, &results.token);
    if (context_is_speculative() && !context.replaying) {
        PAUSED_BLOCK;
        memcpy(effects_append(commit_token, sizeof token), (void *)&results.token, sizeof token);
    }
    return token;
}

/* ---- What POSIX and glibc list as not thread-safe, for its state or its result ---- */

#define IN_TURN(name) FORWARD(interpose_await_turn(), name)
#define FOR_ALL(name) FORWARD(interpose_await_turn_for_all(), name)

/* clang-format off */
FOR_ALL(seed48) FOR_ALL(lcong48) FOR_ALL(initstate) FOR_ALL(setstate)
IN_TURN(getopt_long_only) IN_TURN(getpwent) IN_TURN(getgrent) IN_TURN(gethostbyaddr)
IN_TURN(getservbyname) IN_TURN(getservbyport) IN_TURN(getprotobyname) IN_TURN(getprotobynumber)
IN_TURN(getmntent) IN_TURN(ttyname) IN_TURN(ptsname) IN_TURN(ether_ntoa) IN_TURN(ether_aton)
/* clang-format on */

/* ---- Locks that an interruption must not leave held ---- */

#define UNINTERRUPTED(name) FORWARD(PAUSED_BLOCK_IF_INSIDE, name)

    /* clang-format off */
UNINTERRUPTED(tzset) UNINTERRUPTED(mktime) UNINTERRUPTED(timelocal) UNINTERRUPTED(timegm)
UNINTERRUPTED(ctime_r) UNINTERRUPTED(strftime) UNINTERRUPTED(strftime_l) UNINTERRUPTED(__strftime_l)
UNINTERRUPTED(wcsftime) UNINTERRUPTED(strptime) UNINTERRUPTED(strerror) UNINTERRUPTED(strerror_l)
UNINTERRUPTED(strerror_r) UNINTERRUPTED(__xpg_strerror_r) UNINTERRUPTED(strsignal)
UNINTERRUPTED(gettext) UNINTERRUPTED(dgettext) UNINTERRUPTED(dcgettext) UNINTERRUPTED(dladdr)

/* ---- First times. What they allocate serves every object, so it lies outside ---- */

static THREAD_LOCAL unsigned statics_in_progress;
/* clang-format on */

static bool is_first_time(const pthread_once_t *once)
{
    enum { GLIBC_ONCE_DONE = 2 };
    return context_is_inside() && !interpose_is_own_memory(once) &&
           !(__atomic_load_n(once, __ATOMIC_ACQUIRE) & GLIBC_ONCE_DONE);
}

#define ONCE(name)                                                                                 \
    INTERPOSE(int, name, (pthread_once_t * once, void (*function)(void)))                          \
    {                                                                                              \
        if (!is_first_time(once))                                                                  \
            return REAL(name)(once, function);                                                     \
        interpose_await_turn_for_all();                                                            \
        PAUSED_BLOCK;                                                                              \
        return REAL(name)(once, function);                                                         \
    }
ONCE(pthread_once)
ONCE(call_once)

/* C++ brackets the construction of a function-local static with these. */
INTERPOSE(int, __cxa_guard_acquire, (void *guard))
{
    if (!__atomic_load_n((char *)guard, __ATOMIC_ACQUIRE))
        interpose_await_turn_for_all();
    int must_construct = REAL(__cxa_guard_acquire)(guard);
    if (must_construct && context.object != NULL) {
        context_pause();
        statics_in_progress++;
    }
    return must_construct;
}

static void end_static(void (*real)(void *guard), void *guard)
{
    real(guard);
    if (statics_in_progress > 0) {
        statics_in_progress--;
        context_resume();
    }
}

INTERPOSE(void, __cxa_guard_release, (void *guard))
{
    end_static(REAL(__cxa_guard_release), guard);
}

INTERPOSE(void, __cxa_guard_abort, (void *guard))
{
    end_static(REAL(__cxa_guard_abort), guard);
}

/* Called after a thread_local is constructed, when it is too late to do that outside. */
INTERPOSE(int, __cxa_thread_atexit_impl, (void (*destroy)(void *), void *variable, void *module))
{
    static atomic_bool reported;
    if (!context_is_inside())
        return REAL(__cxa_thread_atexit_impl)(destroy, variable, module);
    /* An engine that guards shared memory warns by itself. */
    if (!guard_has_hook() && !atomic_exchange(&reported, true))
        message_error("object %u constructs a thread_local variable, which is not rolled back, "
                      "though memory that it allocates is; keep it in the object's state",
                      context.object->number);
    interpose_await_turn();
    PAUSED_BLOCK;
    return REAL(__cxa_thread_atexit_impl)(destroy, variable, module);
}

/* ---- What abandoned work leaves in its thread ---- */

/* As the Itanium C++ ABI lays it out. */
struct exceptions_in_flight {
    void *caught;
    unsigned uncaught;
};
extern struct exceptions_in_flight *__cxa_get_globals(void) __attribute__((weak));

static void clean_up_thread(void)
{
    statics_in_progress = 0;
    /* The exceptions themselves lie in the object. */
    if (__cxa_get_globals != NULL)
        *__cxa_get_globals() = (struct exceptions_in_flight){0};
    /* libstdc++ switches it while it formats a number. An engine may know a better one. */
    uselocale(LC_GLOBAL_LOCALE);
}

__attribute__((constructor)) static void register_clean_up(void)
{
    context_on_abandon(clean_up_thread);
}
