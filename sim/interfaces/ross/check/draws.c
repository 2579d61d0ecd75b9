/* A place is a call stack, less the frames of the engine and of the C library. */
#include "sim/interfaces/ross/check/draws.h"

#include "base/digest.h"
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/check/debug_info.h"
#include "sim/interfaces/ross/engine_memory.h"

#include <execinfo.h>

enum { MOST_FRAMES = 48, MOST_PLACES = 16, FUNCTIONS_SHOWN = 3, STREAMS_TOLD_APART = 8 };

struct place {
    void *frames[MOST_FRAMES]; /* ends with NULL */
    size_t stream;
    bool is_reversal;
    unsigned count;
};

bool draws_are_noted;

static struct {
    size_t stream_bytes;
    const struct check_subject *subject;
    bool is_traced;
    long surplus;
    uint64_t digests[STREAMS_TOLD_APART];
    struct place places[MOST_PLACES];
    size_t place_count;
    struct place failure;
    struct place outside; /* the calls that led to the trial */
} draws;

static void trace(struct place *place)
{
    IN_ENGINE((void)backtrace(place->frames, MOST_FRAMES - 1));
}

static void on_failure(void)
{
    if (draws_are_noted && draws.is_traced)
        trace(&draws.failure);
}

void draws_start(size_t stream_bytes)
{
    draws.stream_bytes = stream_bytes;
    /* The first backtrace loads a library. */
    trace(&draws.failure);
    border_on_early_failure(on_failure);
}

void draws_begin(const struct check_subject *subject, bool is_traced)
{
    draws.subject = subject;
    draws.is_traced = is_traced;
    draws.surplus = 0;
    draws.place_count = 0;
    draws.failure = (struct place){0};
    memset(draws.digests, 0, sizeof draws.digests);
    if (is_traced)
        trace(&draws.outside);
    draws_are_noted = true;
}

void draws_end(void)
{
    draws_are_noted = false;
}

static void add_place(size_t stream, bool is_reversal)
{
    struct place place = {.stream = stream, .is_reversal = is_reversal, .count = 1};
    trace(&place);
    for (struct place *known = draws.places; known < draws.places + draws.place_count; known++) {
        if (known->stream == stream && known->is_reversal == is_reversal &&
            memcmp((void *)known->frames, (void *)place.frames, sizeof place.frames) == 0) {
            known->count++;
            return;
        }
    }
    if (draws.place_count < MOST_PLACES)
        draws.places[draws.place_count++] = place;
}

void draws_note(const void *stream, bool is_reversal, const void *return_address)
{
    size_t number = ((uintptr_t)stream - (uintptr_t)draws.subject->streams) / draws.stream_bytes;
    if (number >= draws.subject->stream_count)
        return;
    draws.surplus += is_reversal ? 1 : -1;
    if (draws_have_run_away())
        border_await_turn();
    /* Two bits for each place, so that a loop's count makes no difference. */
    uint64_t digest = digest_word(0, (uintptr_t)return_address);
    draws.digests[number % STREAMS_TOLD_APART] |=
        (uint64_t)1 << (digest >> 58) | (uint64_t)1 << (digest >> 52 & 63);
    if (draws.is_traced)
        add_place(number, is_reversal);
}

bool draws_have_run_away(void)
{
    return draws.surplus > DRAWS_MOST_SURPLUS;
}

uint64_t draws_places(size_t stream)
{
    return draws.digests[stream % STREAMS_TOLD_APART];
}

static bool is_models(const void *code)
{
    for (void *const *frame = draws.outside.frames; *frame != NULL; frame++)
        if (*frame == code)
            return false;
    return !engine_memory_holds_code(code) && !pagewarp_is_exempt(code);
}

/* A call that ends a function leaves no frame of that function. */
static void describe_place(const struct place *place, const char *handler, struct text *text)
{
    void *const *frame = place->frames;
    while (*frame != NULL && !is_models(*frame))
        frame++;
    unsigned shown = 0;
    for (; *frame != NULL && is_models(*frame) && shown < FUNCTIONS_SHOWN; frame++) {
        text_add(text, shown == 0 ? " in " : ", from ");
        shown += debug_info_describe_call(*frame, FUNCTIONS_SHOWN - shown, text);
    }
    if (shown == 0)
        text_add(text, " in the last statement of the %s", handler);
}

void draws_describe(size_t stream, void (*visit)(const struct text *line, void *argument),
                    void *argument)
{
    for (const struct place *each = draws.places; each < draws.places + draws.place_count; each++) {
        struct text line = {0};
        if (each->stream != stream)
            continue;
        text_add(&line, "%s %u", each->is_reversal ? "reversed" : "drew", each->count);
        describe_place(each, each->is_reversal ? "reverse handler" : "handler", &line);
        visit(&line, argument);
    }
}

void draws_describe_failure(struct text *text)
{
    describe_place(&draws.failure, "handler", text);
}
