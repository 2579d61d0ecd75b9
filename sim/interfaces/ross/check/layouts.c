/* These are guesses from the habits of ROSS models. A wrong one changes only how findings are named
 * and grouped. */
#include "sim/interfaces/ross/check/layouts.h"

#include "base/short_name.h"
#include "base/symbols.h"
#include "sim/interfaces/ross/weak_calls.h"

#include <stdlib.h>
#include <string.h>

enum { STATE_PARAMETER = 0, MESSAGE_PARAMETER = 2 };

struct known {
    struct known *next;
    const void *handler, *inner_handler;
    bool wraps;
    size_t type_offset, handler_offset; /* in the state, and in the tw_lptype there */
    struct layout layout;
};

static struct known *all_known;

struct sizes {
    size_t least, most;
    const struct type *other;
};

static bool fits(const struct type *type, const void *argument)
{
    const struct sizes *sizes = argument;
    return type->form == TYPE_STRUCT && type->size >= sizes->least && type->size <= sizes->most &&
           !type_is_same(type, sizes->other) &&
           (type->name == NULL || strncmp(type->name, "tw_", strlen("tw_")) != 0);
}

static bool tells_kind(const struct member *member, const void *by_name)
{
    enum type_form form = member->type.form;
    if (!*(const bool *)by_name)
        return form == TYPE_ENUM;
    return (form == TYPE_ENUM || form == TYPE_SIGNED || form == TYPE_UNSIGNED) &&
           member->name != NULL && member->type.size <= sizeof(int64_t) &&
           (strcasestr(member->name, "type") != NULL || strcasestr(member->name, "kind") != NULL);
}

static bool has_type(const struct member *member, const void *type)
{
    return type_is_same(&member->type, type);
}

struct search {
    bool (*matches)(const struct member *member, const void *argument);
    const void *argument;
    bool enters_unions;
};

/* Adds to the part's name and offset of the kind. */
// NOLINTNEXTLINE(misc-no-recursion): as deep as the model's structures
static bool find_member(const struct type *type, struct search search, struct layout_part *part)
{
    for (struct member member = {0}; type_next_member(type, &member);) {
        struct layout_part inner = *part;
        inner.kind = member.type;
        inner.kind_offset += member.offset;
        if (member.name != NULL)
            text_add(&inner.kind_name, "%s%s", part->kind_name.length > 0 ? "." : "", member.name);
        bool enters = member.type.form == TYPE_STRUCT || search.enters_unions;
        if (search.matches(&member, search.argument) ||
            (enters && find_member(&member.type, search, &inner))) {
            *part = inner;
            return true;
        }
    }
    return false;
}

static void find_kind(struct layout_part *part)
{
    struct type message = part->message;
    if (!find_member(&message, (struct search){tells_kind, &(bool){true}, false}, part) &&
        !find_member(&message, (struct search){tells_kind, &(bool){false}, false}, part))
        part->kind = (struct type){0};
}

static void describe(const void *handler, struct sizes state, size_t message_bytes,
                     struct layout_part *part)
{
    struct found_symbol symbol;
    char name[SYMBOL_TEXT_BYTES] = "a handler";
    if (symbols_find(handler, &symbol) && symbol.name[0] != '\0')
        short_name(symbol.name, name, sizeof name);
    text_add(&part->handler, "%s", name);
    state.other = &part->state;
    part->state = debug_info_parameter(handler, STATE_PARAMETER, fits, &state);
    part->message = debug_info_parameter(handler, MESSAGE_PARAMETER, fits,
                                         &(struct sizes){1, message_bytes, &part->state});
    if (part->message.size > message_bytes)
        part->message = (struct type){0};
}

static void find_wrapped_type(struct known *known)
{
    for (struct member member = {0}; type_next_member(&known->layout.outer.state, &member);) {
        struct type target = type_target(&member.type);
        if (member.type.form != TYPE_POINTER || target.name == NULL ||
            strcmp(target.name, "tw_lptype") != 0)
            continue;
        for (struct member handler = {0}; type_next_member(&target, &handler);) {
            if (handler.name != NULL && strcmp(handler.name, "event") == 0) {
                known->wraps = true;
                known->type_offset = member.offset;
                known->handler_offset = handler.offset;
            }
        }
    }
}

static const void *inner_handler_of(const struct known *known, const char *state)
{
    const char *type = known->wraps ? *(const char *const *)(state + known->type_offset) : NULL;
    return type != NULL ? *(const void *const *)(type + known->handler_offset) : NULL;
}

static const struct layout *learn(const struct check_subject *subject, size_t message_bytes)
{
    struct known *known = or_out_of_memory(calloc(1, sizeof *known), "debug information");
    struct layout *layout = &known->layout;
    known->handler = subject->handler;
    known->next = all_known;
    all_known = known;
    layout->has_debug_info = debug_info_covers(subject->handler);
    describe(subject->handler, (struct sizes){subject->state_bytes, subject->state_bytes, NULL},
             message_bytes, &layout->outer);
    find_kind(&layout->outer);
    find_wrapped_type(known);
    known->inner_handler = inner_handler_of(known, subject->state);
    layout->has_inner = known->inner_handler != NULL;
    if (!layout->has_inner)
        return layout;
    describe(known->inner_handler, (struct sizes){1, SIZE_MAX, NULL}, message_bytes,
             &layout->inner);
    struct type message = layout->inner.message;
    if (find_member(&layout->outer.message, (struct search){has_type, &message, true},
                    &layout->inner))
        find_kind(&layout->inner);
    return layout;
}

const struct layout *layout_of(const struct check_subject *subject, size_t message_bytes)
{
    for (const struct known *known = all_known; known != NULL; known = known->next)
        if (known->handler == subject->handler &&
            known->inner_handler == inner_handler_of(known, subject->state))
            return &known->layout;
    return learn(subject, message_bytes);
}

int64_t layout_kind(const struct layout_part *part, const void *message)
{
    int64_t kind = 0;
    memcpy(&kind, (const char *)message + part->kind_offset, part->kind.size);
    return kind;
}
