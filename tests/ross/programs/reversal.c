/* A sequential scheduler in miniature for sim/interfaces/ross/check: `reversal WORDS [plain]`. It
 * tests the reverse handler of a model, or only runs that, and the output must not differ. */
#include "tests/ross/programs/reversal.h"

#include "base/digest.h"
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/check/check.h"
#include "sim/interfaces/ross/check/draws.h"
#include "sim/interfaces/ross/engine_memory.h"

#include <inttypes.h>
#include <stdio.h>

enum { EVENTS = 600, BUFFERS = 64 };

#pragma weak containers_model

struct event {
    struct event *next;
    unsigned object;
    double time;
    uint32_t bits;
    void *note;
    _Alignas(max_align_t) char message[MESSAGE_BYTES];
};

struct object {
    struct lp lp;
    void *state;
    struct journal *journal;
};

/* On the stack, since the program's globals roll back. */
struct engine {
    struct object objects[OBJECTS];
    struct event buffers[BUFFERS];
    struct event *unused, *pending;
    struct event *sends; /* of the running event, the latest first */
    uint64_t digest;
};

static struct engine *engine;
static const struct model *model;
static const char *words;

/* ---- For the model ---- */

int does(const char *word)
{
    const char *at = strstr(words, word);
    return at != NULL && (at == words || at[-1] == ',') && strchr(",", at[strlen(word)]) != NULL;
}

uint64_t draw(struct stream *stream)
{
    if (draws_are_noted)
        draws_note(stream, false, __builtin_return_address(0));
    return digest_word(digest_word(stream->seed, stream->count++), 1) >> 16;
}

void undraw(struct stream *stream)
{
    if (draws_are_noted)
        draws_note(stream, true, __builtin_return_address(0));
    stream->count--;
}

static void move_first(struct event **from, struct event **to)
{
    struct event *event = *from;
    *from = event->next;
    event->next = *to;
    *to = event;
}

void *send(struct lp *from, unsigned to, double delay)
{
    move_first(&engine->unused, &engine->sends);
    engine->sends->object = to;
    engine->sends->time = from->now + delay;
    engine->sends->bits = 0;
    engine->digest = digest_word(engine->digest + to, (uint64_t)(delay * 1e6));
    return engine->sends->message;
}

/* ---- For the check ---- */

static void *message_of(void *event)
{
    return ((struct event *)event)->message;
}

static void **note_of(void *event)
{
    return &((struct event *)event)->note;
}

static uint32_t bits_of(const void *event)
{
    return ((const struct event *)event)->bits;
}

static uint64_t forward(void *owner, void *event)
{
    struct object *object = owner;
    engine->digest = 0;
    model->forward(object->state, &((struct event *)event)->bits, message_of(event), &object->lp);
    return engine->digest;
}

static void reverse(void *owner, void *event)
{
    struct object *object = owner;
    model->reverse(object->state, &((struct event *)event)->bits, message_of(event), &object->lp);
}

static void drop(void *owner, void *event)
{
    (void)owner;
    ((struct event *)event)->bits = 0;
    while (engine->sends != NULL)
        move_first(&engine->sends, &engine->unused);
}

static void *next_send(void *event)
{
    return event != NULL ? ((struct event *)event)->next : engine->sends;
}

static void fill_buffers(size_t count, int byte)
{
    for (struct event *each = engine->unused; each != NULL && count-- > 0; each = each->next)
        memset(each->message, byte, MESSAGE_BYTES);
}

/* ---- Running ---- */

static void deliver_sends(void)
{
    while (engine->sends != NULL) {
        struct event **place = &engine->pending;
        while (*place != NULL && (*place)->time <= engine->sends->time)
            place = &(*place)->next;
        move_first(&engine->sends, place);
    }
}

static void set_up(void *owner)
{
    struct object *object = owner;
    object->state = calloc(1, model->state_bytes);
    object->lp.streams = calloc(STREAMS, sizeof(struct stream));
    for (unsigned stream = 0; stream < STREAMS; stream++)
        object->lp.streams[stream].seed = object->lp.number * STREAMS + stream + 1;
    model->init(object->state, &object->lp);
}

static void start_check(void)
{
    static const struct journal_client scheduler = {.run = forward};
    static const struct check_client client = {
        MESSAGE_BYTES, sizeof(struct stream), message_of, note_of, bits_of, forward, reverse, drop,
        next_send,     fill_buffers};
    struct settings settings;
    struct settings_error error;
    settings_set_defaults(&settings);
    if (!settings_read_environment(&settings, &error))
        message_fatal("%s", error.text);
    journal_start(&settings, &scheduler, OBJECTS);
    check_start(&settings, &client);
}

static void check_and_run(struct object *object, struct event *event)
{
    struct check_subject subject = {.journal = object->journal,
                                    .owner = object,
                                    .event = event,
                                    .time = event->time,
                                    .handler = (const void *)model->forward,
                                    .reverse_handler =
                                        does("no-handler") ? NULL : (const void *)model->reverse,
                                    .state = object->state,
                                    .state_bytes = model->state_bytes,
                                    .streams = object->lp.streams,
                                    .stream_count = STREAMS};
    check_before_event(&subject);
    journal_run_in_turn(object->journal, event, event->time);
    check_after_event();
}

static void run(bool checks)
{
    if (checks)
        start_check();
    for (unsigned number = 0; number < OBJECTS; number++) {
        struct object *object = &engine->objects[number];
        object->lp.number = number;
        if (checks)
            journal_run_final(object->journal = journal_create(object, 70 + number), set_up,
                              object);
        else
            set_up(object);
        deliver_sends();
    }
    for (unsigned count = 0; count < EVENTS; count++) {
        struct event *event = NULL;
        move_first(&engine->pending, &event);
        struct object *object = &engine->objects[event->object];
        object->lp.now = event->time;
        if (checks) {
            check_and_run(object, event);
        } else {
            fill_buffers(BUFFERS, 0);
            forward(object, event);
        }
        deliver_sends();
        move_first(&event, &engine->unused);
    }
    if (checks)
        journal_finish();
}

int main(int argc, char **argv)
{
    struct engine all = {0};
    engine = &all;
    words = argc > 1 ? argv[1] : "";
    model = does("containers") ? &containers_model : &plain_model;
    for (struct event *each = all.buffers; each < all.buffers + BUFFERS; each++)
        move_first(&(struct event *){each}, &all.unused);
    if (argc < 3)
        IN_ENGINE(run(true));
    else
        run(false);
    for (unsigned number = 0; number < OBJECTS; number++)
        printf("%" PRIx64 "\n", model->digest(all.objects[number].state));
    return 0;
}
