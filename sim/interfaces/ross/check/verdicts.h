/* Decides whether a field that a reverse handler has left changed matters, by running the event in
 * further trials: again on what was left, and with the field moved a little. */
#pragma once

#include "sim/interfaces/ross/check/fields.h"
#include "sim/interfaces/ross/check/findings.h"

struct leftover {
    const struct field *field;
    char *address; /* these two narrow a field of unknown type */
    size_t size;
    uint64_t before, after;  /* the event and its reversal */
    bool is_in_copy;         /* in a chunk that was freed and allocated again */
    bool points_to_new;      /* at a chunk that the event allocated */
    struct finding *finding; /* for the caller */
    bool is_shared;          /* outside the memory of objects */

    /* From verdicts_judge. */
    enum verdict verdict;
    uint64_t forward; /* after the event alone */
    bool has_forward;
    bool changes_sends; /* it is wrong only because the event then sends something else */
};

/* Whether the two values could differ by rounding alone, without a look at the event. */
bool verdicts_are_close(const struct leftover *leftover);

/* A value of the field as a number, for ordering. */
double verdicts_number(const struct leftover *leftover, uint64_t value);

/* For all that one event has left, outside any trial. If the event acts differently when it runs
 * again, and no other fault explains that, the harmless ones are wrong too. */
void verdicts_judge(struct leftover *leftovers, size_t count, const void *message,
                    bool has_other_fault);

/* Whether the event assigns this field, and does the same whatever it held. Outside any trial. */
bool verdicts_event_assigns(char *address, size_t size, const void *message);
