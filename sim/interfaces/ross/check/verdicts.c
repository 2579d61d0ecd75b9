/* A field is wrong unless a trial shows a reason why it is not.
 *
 *     Run again on what was left, the event ...            The field is
 *     gives it another value than at first                 wrong: a count or a sum
 *     leaves it alone, if it is moved on a little          a maximum or a cache
 *     assigns it, and a global's old value has no effect   scratch
 *     assigns it, but run twice in a row goes past it      an unused element
 *     assigns it                                           wrong */
#include "sim/interfaces/ross/check/verdicts.h"

#include "base/digest.h"
#include "sim/interfaces/ross/check/trial.h"

#include <math.h>

/* Some hundred units in the last place. */
#define DOUBLE_ROUNDING 1e-13
#define FLOAT_ROUNDING 1e-5

enum { SMALLEST_PAGE = 4096 };

/* Without a type, only what looks like an everyday double is taken for one. */
static bool is_float(const struct leftover *leftover, uint64_t value)
{
    double size = fabs(fields_float(leftover->size, value));
    if (leftover->field->type.form != TYPE_UNKNOWN)
        return leftover->field->type.form == TYPE_FLOAT;
    return leftover->size == sizeof(double) && (value == 0 || (size > 1e-100 && size < 1e100));
}

/* A sum that had a large term added and taken away again is off by that term's rounding. */
static bool is_rounding(const struct leftover *leftover, uint64_t largest)
{
    if (!is_float(leftover, leftover->before) || !is_float(leftover, leftover->after))
        return false;
    double before = fields_float(leftover->size, leftover->before);
    double scale = fmax(fabs(before), fabs(fields_float(leftover->size, largest)));
    return isfinite(scale) &&
           fabs(fields_float(leftover->size, leftover->after) - before) <=
               scale * (leftover->size == sizeof(float) ? FLOAT_ROUNDING : DOUBLE_ROUNDING);
}

bool verdicts_are_close(const struct leftover *leftover)
{
    return is_rounding(leftover, leftover->before);
}

double verdicts_number(const struct leftover *leftover, uint64_t value)
{
    enum type_form form = leftover->field->type.form;
    if (form == TYPE_FLOAT)
        return fields_float(leftover->size, value);
    return form == TYPE_UNSIGNED ? (double)value : (double)fields_signed(leftover->size, value);
}

/* ---- Trials ---- */

static uint64_t value_of(const struct leftover *leftover)
{
    return trial_value_now(leftover->address, leftover->size);
}

static void set_value(const struct leftover *leftover, uint64_t value)
{
    memcpy(leftover->address, &value, leftover->size);
}

/* The next value beyond the one that was left, seen from the one before. */
static uint64_t moved_on(const struct leftover *leftover)
{
    double after = verdicts_number(leftover, leftover->after);
    bool rises = after > verdicts_number(leftover, leftover->before);
    bool bits_run_backwards = leftover->field->type.form == TYPE_FLOAT && signbit(after);
    uint64_t value = rises != bits_run_backwards ? leftover->after + 1 : leftover->after - 1;
    return trial_value_now(&value, leftover->size);
}

/* The field's value after the event, if it starts with this one. False if the event fails. */
static bool run_from(const struct leftover *leftover, const void *message, uint64_t *value)
{
    uint64_t sends;
    trial_begin();
    set_value(leftover, *value);
    bool has_ended = trial_forward(message, &sends) == TRY_ENDED;
    *value = value_of(leftover);
    trial_end();
    return has_ended;
}

/* With all else as the reverse handler has left it, since a cache may have several fields. */
static bool stays_when_moved_on(const struct leftover *leftover, const void *message)
{
    uint64_t sends, value = moved_on(leftover);
    trial_begin();
    bool has_ended = trial_forward(message, &sends) == TRY_ENDED && trial_reverse() == TRY_ENDED;
    set_value(leftover, value);
    has_ended = has_ended && trial_forward(message, &sends) == TRY_ENDED;
    value = has_ended ? value_of(leftover) : value;
    trial_end();
    /* An event may fail on a cache that holds nonsense. */
    if (!has_ended && !run_from(leftover, message, &value))
        return leftover->before == 0;
    return value == moved_on(leftover);
}

/* The bytes on both sides, as far as they are in its page. */
static void read_neighbours(const struct leftover *leftover, uint64_t neighbours[2])
{
    const char *sides[] = {leftover->address - leftover->size, leftover->address + leftover->size};
    for (size_t side = 0; side < COUNT_OF(sides); side++) {
        bool is_near = ((uintptr_t)sides[side] ^ (uintptr_t)leftover->address) < SMALLEST_PAGE;
        neighbours[side] = is_near ? trial_value_now(sides[side], leftover->size) : 0;
    }
}

/* Without a type, only the second run's write of a neighbour shows that it is an element. */
static bool is_passed_by_second_run(const struct leftover *leftover, const void *message)
{
    uint64_t sends, neighbours[3][2];
    trial_begin();
    read_neighbours(leftover, neighbours[0]);
    bool has_ended = trial_forward(message, &sends) == TRY_ENDED;
    read_neighbours(leftover, neighbours[1]);
    set_value(leftover, moved_on(leftover));
    bool is_passed = has_ended && trial_forward(message, &sends) == TRY_ENDED &&
                     value_of(leftover) == moved_on(leftover);
    read_neighbours(leftover, neighbours[2]);
    trial_end();
    bool is_element = leftover->field->is_element;
    for (size_t side = 0; leftover->field->type.form == TYPE_UNKNOWN && side < 2; side++)
        is_element |= neighbours[0][side] == neighbours[1][side] &&
                      neighbours[1][side] != neighbours[2][side];
    return is_passed && is_element;
}

/* A digest of all that the event does, if the field starts with this value. */
static uint64_t effect_from(const struct leftover *leftover, uint64_t value, const void *message)
{
    uint64_t digest = 0;
    trial_begin();
    set_value(leftover, value);
    enum try_ending ending = trial_forward(message, &digest);
    const struct trial_outcome *outcome = trial_look();
    for (size_t index = 0; index < outcome->count; index++) {
        const struct trial_change *change = &outcome->changes[index];
        digest = digest_bytes(digest + (uintptr_t)change->address, change->address, change->size);
    }
    trial_end();
    return digest + ending;
}

/* It has no further value to be moved on to. */
static bool is_bool(const struct leftover *leftover)
{
    const char *name = type_own_name(&leftover->field->type);
    return strcmp(name, "_Bool") == 0 || strcmp(name, "bool") == 0;
}

/* Of a field that the event gives the same value again. */
static enum verdict judge_repeated(const struct leftover *leftover, const void *message)
{
    bool is_untouched = leftover->after == leftover->forward && !is_bool(leftover);
    if (is_untouched && (leftover->points_to_new || stays_when_moved_on(leftover, message)))
        return VERDICT_ONE_WAY;
    if (is_untouched && leftover->after != 0 && is_passed_by_second_run(leftover, message))
        return VERDICT_UNUSED;
    if (leftover->is_shared && effect_from(leftover, leftover->before, message) ==
                                   effect_from(leftover, leftover->after, message))
        return VERDICT_SCRATCH;
    return VERDICT_WRONG;
}

/* Runs the event, reverses it and runs it again. Marks the fields that end the same as at first
 * with VERDICT_NONE, and returns whether the sends are the same too. */
static bool run_twice(struct leftover *leftovers, size_t count, const void *message)
{
    uint64_t first = 0, second = 0;
    trial_begin();
    bool has_ended = trial_forward(message, &first) == TRY_ENDED;
    for (struct leftover *each = leftovers; each < leftovers + count; each++) {
        each->has_forward = has_ended && !each->is_in_copy;
        each->forward = each->has_forward ? value_of(each) : each->before;
    }
    has_ended =
        has_ended && trial_reverse() == TRY_ENDED && trial_forward(message, &second) == TRY_ENDED;
    for (struct leftover *each = leftovers; each < leftovers + count; each++)
        each->verdict = has_ended && each->has_forward && value_of(each) == each->forward
                            ? VERDICT_NONE
                            : VERDICT_WRONG;
    trial_end();
    /* One wrong field may stop the second run, so each gets a run of its own. */
    for (struct leftover *each = leftovers; !has_ended && each < leftovers + count; each++) {
        uint64_t value = each->after;
        if (each->has_forward &&
            (each->points_to_new || (run_from(each, message, &value) && value == each->forward)))
            each->verdict = VERDICT_NONE;
    }
    return has_ended && first == second;
}

static enum verdict judge(const struct leftover *leftover, const void *message)
{
    if (is_rounding(leftover, leftover->forward))
        return VERDICT_ROUNDING;
    if (leftover->field->is_shape)
        return VERDICT_SHAPE;
    return leftover->verdict == VERDICT_NONE ? judge_repeated(leftover, message) : VERDICT_WRONG;
}

void verdicts_judge(struct leftover *leftovers, size_t count, const void *message,
                    bool has_other_fault)
{
    bool is_explained = run_twice(leftovers, count, message) || has_other_fault;
    bool has_cache = false;
    for (struct leftover *each = leftovers; each < leftovers + count; each++) {
        /* One element stands for its neighbours, of which there may be thousands. */
        bool is_like_last = each > leftovers && each->verdict == VERDICT_NONE &&
                            each[-1].verdict > VERDICT_WRONG && each[-1].verdict < VERDICT_SHAPE &&
                            strcmp(each->field->pattern.chars, each[-1].field->pattern.chars) == 0;
        each->verdict = is_like_last ? each[-1].verdict : judge(each, message);
        has_cache |= each->verdict == VERDICT_ONE_WAY;
    }
    for (struct leftover *each = leftovers; each < leftovers + count; each++) {
        /* It may say that the cache is filled. */
        if (has_cache && is_bool(each) && each->before == 0 && each->forward == each->after)
            each->verdict = VERDICT_ONE_WAY;
        is_explained |= each->verdict == VERDICT_WRONG;
    }
    for (struct leftover *each = leftovers; !is_explained && each < leftovers + count; each++) {
        each->changes_sends = each->verdict != VERDICT_SCRATCH && each->verdict != VERDICT_UNUSED;
        each->verdict = each->changes_sends ? VERDICT_WRONG : each->verdict;
    }
}

bool verdicts_event_assigns(char *address, size_t size, const void *message)
{
    struct leftover global = {.size = size};
    global.address = address;
    uint64_t value = value_of(&global);
    return effect_from(&global, value, message) == effect_from(&global, value ^ 1, message);
}
