/* Writes pieces of JSON. A member is followed by the given text. Errors stay in the stream. */
#pragma once

#include "pagewarp.h"

#include <stdio.h>

void json_text(FILE *json, const char *text);

/* Bytes that are not UTF-8 become the replacement character. */
void json_string(FILE *json, const char *text);

void json_count(FILE *json, const char *key, uint64_t value, const char *after);
void json_real(FILE *json, const char *key, double value, const char *after);
void json_word(FILE *json, const char *key, const char *value, const char *after);

/* The library's counts that both the totals and the timeline hold. */
void json_checkpoints(FILE *json, const struct pagewarp_stats *stats, const char *after);
