/* Cuts the differing words into fields. Naming one is slow, and the same few come again and again.
 */
#include "sim/interfaces/ross/check/leftovers.h"

#include "base/digest.h"
#include "sim/interfaces/ross/check/differences.h"
#include "sim/interfaces/ross/weak_calls.h"

#include <stdlib.h>

enum { WORD = sizeof(uint64_t), BUCKETS = 1 << 14, MOST_NAMES = 1 << 16 };

static const char purpose[] = "the names of fields";

struct name {
    struct name *next;
    uint64_t key;
    struct field field;
};

static struct {
    struct name **buckets;
    size_t count;
    struct field dangling;
} names;

void leftovers_forget_names(void)
{
    for (size_t bucket = 0; names.count > MOST_NAMES && bucket < BUCKETS; bucket++) {
        for (struct name *name; (name = names.buckets[bucket]) != NULL; free(name))
            names.buckets[bucket] = name->next;
    }
    names.count = names.count > MOST_NAMES ? 0 : names.count;
}

struct context {
    const struct layout *layout;
    const struct check_subject *subject;
    uint64_t key;
};

static const struct field *field_at(const struct context *context, char *address)
{
    if (names.buckets == NULL)
        names.buckets = or_out_of_memory(calloc(BUCKETS, sizeof(struct name *)), purpose);
    uint64_t key = digest_word(context->key, (uintptr_t)address / WORD);
    struct name **bucket = &names.buckets[key % BUCKETS];
    for (struct name *name = *bucket; name != NULL; name = name->next)
        if (name->key == key && (size_t)(address - name->field.start) < name->field.size &&
            fields_is_still_there(&name->field))
            return &name->field;
    struct name *name = or_out_of_memory(malloc(sizeof *name), purpose);
    name->next = *bucket;
    name->key = key;
    fields_find(context->layout, context->subject, address, &name->field);
    *bucket = name;
    names.count++;
    return &name->field;
}

static void read_values(struct leftover *leftover, const struct difference *word)
{
    leftover->before =
        trial_value_before(word->old_address + (leftover->address - word->address), leftover->size);
    leftover->after = trial_value_now(leftover->address, leftover->size);
}

/* A word of unknown type that differs in one half may well be two numbers. */
static void narrow(struct leftover *leftover, const struct difference *word)
{
    uint64_t differing = leftover->before ^ leftover->after;
    bool is_low = differing >> 32 == 0, is_high = (uint32_t)differing == 0;
    if (word->size < WORD) {
        leftover->address = word->address;
        leftover->size = word->size;
    } else if ((is_low || is_high) && !verdicts_are_close(leftover) &&
               !differences_is_new(leftover->after)) {
        leftover->address += is_high ? WORD / 2 : 0;
        leftover->size = WORD / 2;
    }
    read_values(leftover, word);
}

static void add_field(const struct field *field, const struct difference *word,
                      struct leftovers *to)
{
    struct leftover leftover = {.field = field,
                                .address = field->start,
                                .size = field->size,
                                .is_in_copy = word->is_in_copy,
                                .is_shared = !pagewarp_is_object_memory(field->start)};
    if (field->is_padding || containers_is_spare(&field->containers[0], field->start) ||
        containers_is_spare(&field->containers[1], field->start))
        return;
    /* A field of a packed structure may lie in two words. */
    if (to->count > 0 && to->items[to->count - 1].address == field->start)
        return;
    read_values(&leftover, word);
    if (field->type.form == TYPE_UNKNOWN)
        narrow(&leftover, word);
    leftover.points_to_new = differences_is_new(leftover.after);
    to->items = grown(to->items, to->count, &to->capacity, sizeof leftover, purpose);
    to->items[to->count++] = leftover;
}

static void add_fields(const struct context *context, const struct difference *word,
                       struct leftovers *to)
{
    uint64_t differing = trial_value_before(word->old_address, word->size) ^
                         trial_value_now(word->address, word->size);
    for (size_t at = 0; at < word->size; at++) {
        if ((uint8_t)(differing >> 8 * at) == 0)
            continue;
        const struct field *field = field_at(context, word->address + at);
        add_field(field, word, to);
        at = (size_t)(field->start + field->size - word->address) - 1;
    }
}

static uint64_t digest_of(const struct differences *found)
{
    uint64_t digest = digest_word(found->count, found->lost.count + 1);
    for (size_t index = 0; index < found->count; index++) {
        const struct difference *word = &found->items[index];
        digest = digest_word(digest + (uintptr_t)word->address,
                             trial_value_now(word->address, word->size));
    }
    return digest;
}

void leftovers_find(const struct layout *layout, int64_t kind, const struct check_subject *subject,
                    size_t stream_bytes, const struct leftovers *known, struct leftovers *leftovers)
{
    char *streams = subject->streams;
    const struct differences *found =
        differences_find((struct range){streams, streams + subject->stream_count * stream_bytes});
    struct context context = {layout, subject, digest_word((uintptr_t)layout, (uint64_t)kind)};
    leftovers->count = 0;
    leftovers->dangling = NULL;
    leftovers->digest = digest_of(found);
    if (known != NULL && known->digest == leftovers->digest)
        return;
    for (size_t index = 0; index < found->count; index++)
        add_fields(&context, &found->items[index], leftovers);
    for (size_t index = 0; index < found->lost.count && leftovers->dangling == NULL; index++) {
        const struct trial_chunk *lost = &found->lost.items[index];
        if (fields_find_pointer(layout, subject,
                                (struct range){lost->start, lost->start + lost->size},
                                &names.dangling) &&
            !differences_is_new(trial_value_now(names.dangling.start, WORD)))
            leftovers->dangling = &names.dangling;
    }
}

struct text leftovers_narrow_name(const struct leftover *leftover, const struct text *name)
{
    struct text narrow = *name;
    const char *offset = strrchr(name->chars, '+');
    if (leftover->address != leftover->field->start && offset != NULL && offset[1] != '\0') {
        narrow.length = (size_t)(offset - name->chars);
        text_add(&narrow, "+%td",
                 strtol(offset, NULL, 10) + (leftover->address - leftover->field->start));
    }
    return narrow;
}

void leftovers_describe(const struct leftover *leftover, struct text *text)
{
    const struct field *field = leftover->field;
    const char *type = field->type.form == TYPE_POINTER ? "pointer" : field->type.name;
    *text = leftovers_narrow_name(leftover, &field->name);
    if (type != NULL)
        text_add(text, " (%s%s%.80s)", type, field->holder != NULL ? ", in " : "",
                 field->holder != NULL ? field->holder : "");
    text_add(text, " was ");
    fields_show_value(&field->type, leftover->size, leftover->before, text);
    if (leftover->has_forward && leftover->forward != leftover->after) {
        text_add(text, ", is ");
        fields_show_value(&field->type, leftover->size, leftover->forward, text);
        text_add(text, " after the event");
    }
    text_add(text, ", and is ");
    fields_show_value(&field->type, leftover->size, leftover->after, text);
    text_add(text, " after the reverse handler%s%s",
             leftover->is_in_copy ? ", in a block that it allocates again" : "",
             leftover->changes_sends ? "; run again, the event then sends something else" : "");
}
