/* Where in the model's code a trial draws random numbers, reverses them, and fails. */
#pragma once

#include "sim/interfaces/ross/check/client.h"
#include "sim/interfaces/ross/check/text.h"

/* A reverse handler is stopped once it has reversed this many more than were drawn. */
enum { DRAWS_MOST_SURPLUS = 1000 };

void draws_start(size_t stream_bytes);

/* Around a trial. With is_traced each place is kept with its callers, which is slow. */
void draws_begin(const struct check_subject *subject, bool is_traced);
void draws_end(void);

/* The scheduler calls this before each draw and each reversal of one, while draws_are_noted. */
extern bool draws_are_noted;
void draws_note(const void *stream, bool is_reversal, const void *return_address);

/* Of the last trial: whether its reverse handler was stopped, and a digest of the places that used
 * the stream. */
bool draws_have_run_away(void);
uint64_t draws_places(size_t stream);

/* Of the last trial, if that was traced. The first visits a line for each place that used the
 * stream, such as "drew 2 in route (model.c:80)". The second adds where a handler failed. */
void draws_describe(size_t stream, void (*visit)(const struct text *line, void *argument),
                    void *argument);
void draws_describe_failure(struct text *text);
