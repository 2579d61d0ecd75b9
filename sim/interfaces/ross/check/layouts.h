/* What the debug information tells of a handler: the types of its state and its message, and the
 * field that says what kind of event it is. */
#pragma once

#include "sim/interfaces/ross/check/client.h"
#include "sim/interfaces/ross/check/debug_info.h"

struct layout_part {
    struct text handler;
    struct type state, message;
    struct text kind_name;
    struct type kind; /* unknown if there is no such field */
    size_t kind_offset;
};

/* A handler may pass events on to another, as CODES's network LPs do. Its state then holds that
 * one's tw_lptype and state, and its message that one's message. */
struct layout {
    struct layout_part outer, inner;
    bool has_inner;
    bool has_debug_info;
};

/* Lasts for good, and is the same for the same handlers. */
const struct layout *layout_of(const struct check_subject *subject, size_t message_bytes);

/* 0 where the kind is unknown. */
int64_t layout_kind(const struct layout_part *part, const void *message);
