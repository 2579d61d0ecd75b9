/* Keeps what the check has found, grouped by handler, kind of event and subject, and reports it. */
#pragma once

#include "sim/interfaces/ross/check/layouts.h"

/* In the order of the report. */
enum verdict {
    VERDICT_WRONG_DRAWS,
    VERDICT_FAILS,
    VERDICT_WRONG,

    /* The rest are likely to be harmless. */
    VERDICT_SCRATCH, /* a global that events of several LPs assign without reading it */
    VERDICT_ONE_WAY, /* a maximum, a minimum, or a cache that is filled on first use */
    VERDICT_UNUSED,  /* an element that a queue or a stack has given up */
    VERDICT_SHAPE,   /* the links or the capacity of a standard C++ container */
    VERDICT_ROUNDING,
    VERDICT_NONE
};

struct finding {
    struct finding *next;
    uint64_t key;
    enum verdict verdict;
    const struct layout *layout;
    int64_t kind;
    uint64_t inner_kinds; /* a bit for each; the last stands for all that are larger */
    uint64_t count, last_event;

    /* Of the event that brought the verdict. */
    uint64_t object;
    double time;
    uint32_t bits;
    struct text pattern; /* of its field, or empty */
    struct text what;
    struct text *details;
    size_t detail_count;

    /* For the rules that need more than one event: the field of one, and what others do to it. */
    char *address;
    size_t size;
    uint64_t last_value;
    bool is_rising;
    bool has_other_writer; /* or else a global is a part of one object's state, and no scratch */
    unsigned others_asked, likes_asked;
};

/* The names are separated by commas, and silence the findings of those fields and handlers. */
void findings_start(const char *harmless_names);

/* Counts the event once for the finding with this key, which starts without a verdict. */
struct finding *findings_count(uint64_t key, const struct layout *layout, const void *message,
                               uint64_t event_number);

void findings_add_detail(const struct text *line, void *finding);

struct finding *findings_first(void);

struct findings_totals {
    uint64_t tested, without_handler, withheld;
    bool has_libdw;
};

/* Returns whether a handler is wrong. */
bool findings_report(const struct findings_totals *totals);
