/* Values as people type them: any letter case, with blanks or a carriage return around them.
 * Nothing here allocates or depends on the program's locale.
 *
 * Each parser returns NULL and stores the value, or returns the cause of its refusal and stores
 * nothing. A cause reads on from the value: "1,5" + " has a comma, which ...". */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A whole number from 0: 1000, 1e3, 0x3e8. */
const char *parse_count(const char *text, uint64_t *value);

/* Bytes, with K, M, G or T as powers of 1024: 4096, 64M, 64MiB, "64 mb", 1.5G. */
const char *parse_size(const char *text, size_t *value);

/* A finite number, of either sign. */
const char *parse_real(const char *text, double *value);

/* on, yes, true or 1; off, no, false or 0. */
const char *parse_boolean(const char *text, bool *value);

/* Whether the text is this lower-case word. An underscore and a hyphen count as the same. */
bool parse_is_word(const char *text, const char *word);

/* Where the text starts and how long it is, without the blanks around it. */
const char *parse_trim(const char *text, size_t *length);

enum { PARSE_REAL_BYTES = 32 };

/* The shortest text that parse_real reads back to the same finite value. */
void parse_format_real(double value, char text[PARSE_REAL_BYTES]);
