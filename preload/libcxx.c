/* LLVM's libc++, under its mangled names: streams, the counts of its locales, and std::call_once.
 */
#include "preload/libcxx.h"

#include "base/loaded_code.h"
#include "preload/insertions.h"

#include <string.h>

#define LIBRARY LIBCXX

/* ---- Streams ---- */

INTERPOSE(void, _ZNSt3__18ios_base4initEPv, (struct ios * ios, void *buffer))
{
    REAL(_ZNSt3__18ios_base4initEPv)(ios, buffer);
    insertions_note_stream(ios, LIBCXX, true);
}

FORWARD(insertions_forget_stream((void *)first), _ZNSt3__18ios_baseD2Ev)

INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEb, bool)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEs, short)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEt, unsigned short)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEi, int)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEj, unsigned)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEl, long)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEm, unsigned long)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEx, long long)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEy, unsigned long long)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEf, float)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEd, double)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEe, long double)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEPKv, const void *)
INSERT_VALUE(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEE3putEc, char)
INSERT_TEXT(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEE5writeEPKcl)
INSERT_NOTHING(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEE5flushEv)

/* clang-format off */
IN_TURN_IF_SHARED(second, _ZNSt3__113basic_istreamIcNS_11char_traitsIcEEE6sentryC1ERS3_b)
IN_TURN_IF_SHARED(second, _ZNSt3__113basic_istreamIwNS_11char_traitsIwEEE6sentryC1ERS3_b)
IN_TURN_IF_SHARED(second, _ZNSt3__113basic_ostreamIwNS_11char_traitsIwEEE6sentryC1ERS3_)
IN_TURN_IF_SHARED(first, _ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEElsEPNS_15basic_streambufIcS2_EE)

/* ios_base::copyfmt and imbue, which returns its result through a hidden argument on x86-64 */
OUTSIDE_IF(insertions_await_change_of((void *)first), _ZNSt3__18ios_base7copyfmtERKS0_)
#if defined(__x86_64__)
OUTSIDE_IF(insertions_await_change_of((void *)second), _ZNSt3__18ios_base5imbueERKNS_6localeE)
#endif
/* clang-format on */

/* ---- Text ----
 * Text is inserted by a template that is compiled into the program. It constructs a sentry, gives
 * the text to the stream's buffer, and then sets the stream's width to 0. That store would fault,
 * or hide another thread's std::setw. But the template skips it if the buffer fails, and sets the
 * stream's error bits instead. So the buffer holds the text back and reports a failure, and the
 * error bits are not set. */

enum { BAD_AND_FAIL_BITS = 1 | 4 };

/* The slots of a stream buffer's virtual table, from the two words before its address. */
enum { BEFORE_TABLE = 2, SLOT_OF_XSPUTN = BEFORE_TABLE + 12, SLOTS = BEFORE_TABLE + 14 };

typedef long put_function(void *buffer, const char *text, long size);

struct own_table {
    void *slots[SLOTS];
    void **original;
};

/* One for each kind of buffer that writes to a file. */
static struct own_table own_tables[4];

static THREAD_LOCAL struct {
    void *stream; /* that of the living sentry, if its text is to be held back */
    bool has_feigned_failure;
} text;

static long put_text(void *buffer, const char *start, long size)
{
    if (context_is_speculative() && text.stream != NULL && !text.has_feigned_failure &&
        ios_of(text.stream)->libcxx.buffer == buffer && (size_t)size <= INTERPOSE_MOST_HELD) {
        insertions_hold(commit__ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEE5writeEPKcl,
                        text.stream, start, (size_t)size);
        text.has_feigned_failure = true;
        return 0;
    }
    if (context_is_speculative())
        interpose_await_turn();
    const struct own_table *table = (void *)(*(void ***)buffer - BEFORE_TABLE);
    return ((put_function *)table->original[SLOT_OF_XSPUTN])(buffer, start, size);
}

static bool divert_text(void *buffer)
{
    void **slots = *(void ***)buffer - BEFORE_TABLE;
    for (struct own_table *own = own_tables; own < own_tables + COUNT_OF(own_tables); own++) {
        if (own->slots == slots)
            return true;
        if (own->original == NULL) {
            memcpy((void *)own->slots, (void *)slots, sizeof own->slots);
            own->slots[SLOT_OF_XSPUTN] = (void *)put_text;
            own->original = slots;
        }
        if (own->original == slots) {
            *(void ***)buffer = own->slots + BEFORE_TABLE;
            return true;
        }
    }
    return false;
}

INTERPOSE(void, _ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEE6sentryC1ERS3_,
          (void *sentry, void *stream))
{
    bool is_held = insertions_route(stream, 0, LIBCXX) == ROUTE_HELD;
    REAL(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEE6sentryC1ERS3_)(sentry, stream);
    if (is_held)
        text.stream = stream;
}

INTERPOSE(void, _ZNSt3__18ios_base5clearEj, (struct ios * ios, unsigned state))
{
    if (text.has_feigned_failure && ios == ios_of(text.stream) &&
        state == (ios->format.libcxx.state | BAD_AND_FAIL_BITS)) {
        text.has_feigned_failure = false;
        text.stream = NULL;
        return;
    }
    REAL(_ZNSt3__18ios_base5clearEj)(ios, state);
}

static void forget_text(void)
{
    text.has_feigned_failure = false;
    text.stream = NULL;
}

INTERPOSE(void, _ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEE6sentryD1Ev, (void *sentry))
{
    /* Other code than the template has met the failure. */
    if (text.has_feigned_failure)
        interpose_await_turn();
    forget_text();
    REAL(_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEE6sentryD1Ev)(sentry);
}

__attribute__((constructor)) static void register_hooks(void)
{
    shared_ios_prepare_libcxx_buffer = divert_text;
    context_on_abandon(forget_text);
}

/* ---- Locales. Each use of a stream counts a reference to one. The classic locale and its facets
 * are static and never destroyed, so their counts can stand still ---- */

static struct loaded_code library;

bool libcxx_holds(const void *address)
{
    return loaded_code_holds(&library, address);
}

INTERPOSE(void, _ZNSt3__114__shared_count12__add_sharedEv, (void *counted))
{
    void (*real)(void *) = REAL(_ZNSt3__114__shared_count12__add_sharedEv);
    if (UNLIKELY(library.size == 0)) {
        PAUSED_BLOCK;
        library = loaded_code_at((void *)real);
    }
    if (!libcxx_holds(counted))
        real(counted);
}

INTERPOSE(bool, _ZNSt3__114__shared_count16__release_sharedEv, (void *counted))
{
    return !libcxx_holds(counted) && REAL(_ZNSt3__114__shared_count16__release_sharedEv)(counted);
}

/* ---- std::call_once, as pthread_once in hidden_state.c ---- */

static bool awaits_first_time(const void *flag)
{
    if (!context_is_inside() || interpose_is_own_memory(flag))
        return false;
    interpose_await_turn_for_all();
    return true;
}

OUTSIDE_IF(awaits_first_time((void *)first), _ZNSt3__111__call_onceERVmPvPFvS2_E)
