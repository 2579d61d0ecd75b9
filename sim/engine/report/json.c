/* Escaping and number formats for the statistics file. */
#include "sim/engine/report/json.h"

#include <inttypes.h>
#include <math.h>

void json_text(FILE *json, const char *text)
{
    (void)fputs(text, json);
}

/* 0 for a sequence that is cut short, overlong, a surrogate or beyond Unicode. */
static size_t utf8_length(const unsigned char *bytes)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t length = (size_t)__builtin_clz(~((uint32_t)bytes[0] << 24));
    if (length < 2 || length > 4)
        return length == 0;
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t index = 1; index < length; index++) {
        if ((bytes[index] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[index] & 0x3F);
    }
    bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < least[length] || code > 0x10FFFF || is_surrogate ? 0 : length;
}

void json_string(FILE *json, const char *text)
{
    json_text(json, "\"");
    for (const unsigned char *next = (const unsigned char *)text; *next != '\0';) {
        size_t length = utf8_length(next);
        if (length == 0)
            json_text(json, "\\ufffd");
        else if (*next < ' ' || *next == '"' || *next == '\\')
            (void)fprintf(json, "\\u%04x", *next);
        else
            (void)fwrite(next, 1, length, json);
        next += length == 0 ? 1 : length;
    }
    json_text(json, "\"");
}

void json_count(FILE *json, const char *key, uint64_t value, const char *after)
{
    (void)fprintf(json, "\"%s\": %" PRIu64 "%s", key, value, after);
}

void json_real(FILE *json, const char *key, double value, const char *after)
{
    (void)fprintf(json, "\"%s\": %.15g%s", key, isfinite(value) ? value : 0, after);
}

void json_word(FILE *json, const char *key, const char *value, const char *after)
{
    (void)fprintf(json, "\"%s\": ", key);
    json_string(json, value);
    json_text(json, after);
}

void json_checkpoints(FILE *json, const struct pagewarp_stats *stats, const char *after)
{
    json_count(json, "checkpoints_full", stats->checkpoints_full, after);
    json_count(json, "checkpoints_incremental", stats->checkpoints_incremental, after);
    json_count(json, "bytes_full", stats->bytes_full, after);
    json_count(json, "bytes_incremental", stats->bytes_incremental, after);
    json_count(json, "faults", stats->faults, after);
}
