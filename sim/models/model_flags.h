/* Turns a model's list of numeric flags into the structure `flags` and the argp parser that fills
 * it. Before including this, define
 *
 *     #define MODEL_FLAGS(FLAG) FLAG(type, field, "name", default, least, most, "help") ... */
#pragma once

#include <argp.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define FLAG_FIELD(type, field, name, usual, least, most, help) type field;
#define FLAG_DEFAULT(type, field, name, usual, least, most, help) .field = (usual),
#define FLAG_KEY(type, field, name, usual, least, most, help) FLAG_KEY_##field,
#define FLAG_OPTION(type, field, name, usual, least, most, help)                                   \
    {name, FLAG_KEY_##field, "N", 0, help " (default " #usual ")", 0},
#define FLAG_CASE(type, field, name, usual, least, most, help)                                     \
    case FLAG_KEY_##field:                                                                         \
        flags.field = (type)flag_read(parser, name, text, least, most, (type)0.5 == 0);            \
        return 0;

static struct {
    MODEL_FLAGS(FLAG_FIELD)
} flags = {MODEL_FLAGS(FLAG_DEFAULT)};

enum { FLAG_KEYS_START = 1000, MODEL_FLAGS(FLAG_KEY) };

struct argp_option model_options[] = {MODEL_FLAGS(FLAG_OPTION){0}};

/* The model defines it: returns what is wrong with the flags taken together, or NULL. */
static const char *flags_conflict(void);

/* K, M and G are powers of 1024. */
static double flag_read(struct argp_state *parser, const char *name, const char *text, double least,
                        double most, bool whole)
{
    static const char units[] = "KMG";
    char *end = NULL;
    double value = strtod(text, &end);
    const char *unit = end != text && *end != '\0' ? strchr(units, *end) : NULL;
    if (unit != NULL) {
        value = ldexp(value, 10 * (int)(unit - units + 1));
        end++;
    }
    if (end == text || *end != '\0' || !(value >= least && value <= most) ||
        (whole && value != floor(value)))
        argp_error(parser, "--%s: \"%s\" is not a %snumber from %.15g to %.15g", name, text,
                   whole ? "whole " : "", least, most);
    return value;
}

error_t model_parse_opt(int key, char *text, struct argp_state *parser)
{
    switch (key) {
        MODEL_FLAGS(FLAG_CASE)
    case ARGP_KEY_SUCCESS:
        if (flags_conflict() != NULL)
            argp_error(parser, "%s", flags_conflict());
        return 0;
    default:
        return ARGP_ERR_UNKNOWN;
    }
}
