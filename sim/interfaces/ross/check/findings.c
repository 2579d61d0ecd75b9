/* A wrong finding gets a line of its own. The harmless ones share a line for each reason. */
#include "sim/interfaces/ross/check/findings.h"

#include "sim/interfaces/ross/check/fields.h"
#include "sim/interfaces/ross/weak_calls.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_INNER_KINDS = 4, LARGE_KIND = 63, NAMES_LINE_BYTES = 300 };

static const char purpose[] = "the findings";

static struct {
    struct finding *first, *last;
    char *names;
} findings;

void findings_start(const char *harmless_names)
{
    findings.names = or_out_of_memory(strdup(harmless_names), purpose);
}

struct finding *findings_count(uint64_t key, const struct layout *layout, const void *message,
                               uint64_t event_number)
{
    int64_t kind = layout_kind(&layout->outer, message);
    struct finding *finding = findings.first;
    while (finding != NULL &&
           (finding->key != key || finding->layout != layout || finding->kind != kind))
        finding = finding->next;
    if (finding == NULL) {
        finding = or_out_of_memory(malloc(sizeof *finding), purpose);
        *finding =
            (struct finding){.key = key, .verdict = VERDICT_NONE, .layout = layout, .kind = kind};
        *(findings.last != NULL ? &findings.last->next : &findings.first) = finding;
        findings.last = finding;
    }
    uint64_t inner_kind = (uint64_t)layout_kind(&layout->inner, message);
    finding->inner_kinds |= (uint64_t)1 << MIN_OF(inner_kind, LARGE_KIND);
    finding->count += finding->last_event != event_number;
    finding->last_event = event_number;
    return finding;
}

struct finding *findings_first(void)
{
    return findings.first;
}

void findings_add_detail(const struct text *line, void *finding)
{
    struct finding *to = finding;
    to->details =
        or_out_of_memory(reallocarray(to->details, to->detail_count + 1, sizeof *line), purpose);
    to->details[to->detail_count++] = *line;
}

/* ---- Silencing ---- */

static bool is_in_name(char letter)
{
    return isalnum((unsigned char)letter) || letter == '_';
}

static bool has_word(const struct text *text, const char *word, size_t length)
{
    for (const char *at = text->chars; at + length <= text->chars + text->length; at++)
        if (memcmp(at, word, length) == 0 && !is_in_name(at[length]) &&
            (at == text->chars || !is_in_name(at[-1])))
            return true;
    return false;
}

static unsigned silence(const char *name, size_t length)
{
    unsigned count = 0;
    for (struct finding *each = findings.first; each != NULL; each = each->next) {
        if (has_word(&each->pattern, name, length) ||
            has_word(&each->layout->outer.handler, name, length) ||
            has_word(&each->layout->inner.handler, name, length)) {
            each->verdict = VERDICT_NONE;
            count++;
        }
    }
    return count;
}

static void silence_named(void)
{
    for (const char *name = findings.names; *(name += strspn(name, ", ")) != '\0';) {
        size_t length = strcspn(name, ", ");
        if (silence(name, length) == 0)
            message_error("PAGEWARP_ROSS_HARMLESS: no finding is named %.*s", (int)length, name);
        name += length;
    }
}

/* ---- The report ---- */

static void add_kinds(const struct finding *finding, struct text *line)
{
    const struct layout_part *outer = &finding->layout->outer, *inner = &finding->layout->inner;
    if (outer->kind.form != TYPE_UNKNOWN) {
        text_add(line, ", %s ", outer->kind_name.chars);
        fields_show_value(&outer->kind, outer->kind.size, (uint64_t)finding->kind, line);
    }
    /* Where the inner handler did not run, its field holds anything. */
    if (inner->kind.form == TYPE_UNKNOWN || finding->inner_kinds >> LARGE_KIND != 0 ||
        __builtin_popcountll(finding->inner_kinds) > MOST_INNER_KINDS)
        return;
    text_add(line, ", %s ", inner->kind_name.chars);
    for (uint64_t rest = finding->inner_kinds; rest != 0; rest &= rest - 1) {
        text_add(line, "%s", rest == finding->inner_kinds ? "" : " or ");
        fields_show_value(&inner->kind, inner->kind.size, (uint64_t)__builtin_ctzll(rest), line);
    }
}

static bool reads_the_same(const struct finding *one, const struct finding *other)
{
    bool is_same = one->verdict == other->verdict && one->layout == other->layout &&
                   one->kind == other->kind && one->inner_kinds == other->inner_kinds &&
                   one->detail_count == other->detail_count &&
                   strcmp(one->what.chars, other->what.chars) == 0;
    for (size_t index = 0; is_same && index < one->detail_count; index++)
        is_same = strcmp(one->details[index].chars, other->details[index].chars) == 0;
    return is_same;
}

/* Draws are told apart by their code, of which a compiler may have made several copies. */
static void absorb_copies(struct finding *finding)
{
    for (struct finding *later = finding->next; later != NULL; later = later->next) {
        if (reads_the_same(finding, later)) {
            finding->count += later->count;
            later->verdict = VERDICT_NONE;
        }
    }
}

static void print_wrong(const struct finding *finding)
{
    struct text event = {0}, bits = {0};
    text_add(&event, "%s", finding->layout->outer.handler.chars);
    if (finding->layout->has_inner)
        text_add(&event, " with %s", finding->layout->inner.handler.chars);
    add_kinds(finding, &event);
    for (uint32_t rest = finding->bits; rest != 0; rest &= rest - 1)
        text_add(&bits, "%s c%d", bits.length == 0 ? ", with" : "", __builtin_ctz(rest));
    message_error("wrong: %s: %s", event.chars, finding->what.chars);
    for (size_t index = 0; index < finding->detail_count; index++)
        message_error("    %s", finding->details[index].chars);
    message_error("    in %" PRIu64 " event%s, first of LP %" PRIu64 " at time %g%s",
                  finding->count, finding->count == 1 ? "" : "s", finding->object, finding->time,
                  bits.chars);
}

/* A field is listed once, under its worst verdict. */
static bool stands_for_its_field(const struct finding *finding)
{
    const struct finding *worst = NULL;
    for (const struct finding *each = findings.first; each != NULL; each = each->next)
        if (strcmp(each->pattern.chars, finding->pattern.chars) == 0 &&
            (worst == NULL || each->verdict < worst->verdict))
            worst = each;
    return worst == finding;
}

static unsigned print_harmless(enum verdict verdict)
{
    static const char *const reasons[] = {
        [VERDICT_SCRATCH] = "globals that events assign before they read them",
        [VERDICT_ONE_WAY] = "maxima, minima, and caches that are filled once",
        [VERDICT_UNUSED] = "elements past the end of a queue or a stack",
        [VERDICT_SHAPE] = "links and capacities of C++ containers",
        [VERDICT_ROUNDING] = "rounding"};
    unsigned count = 0, unnamed = 0;
    struct text names = {0};
    for (const struct finding *each = findings.first; each != NULL; each = each->next) {
        if (each->verdict != verdict || !stands_for_its_field(each))
            continue;
        count++;
        if (names.length < NAMES_LINE_BYTES)
            text_add(&names, "%s%s", names.length > 0 ? ", " : "", each->pattern.chars);
        else
            unnamed++;
    }
    if (unnamed > 0)
        text_add(&names, " and %u more", unnamed);
    if (count > 0)
        message_info("likely harmless, %s: %s", reasons[verdict], names.chars);
    return count;
}

static void print_advice(const struct findings_totals *totals)
{
    const struct finding *field = NULL;
    bool lacks_debug_info = false;
    for (const struct finding *each = findings.first; each != NULL; each = each->next) {
        lacks_debug_info |= each->verdict <= VERDICT_WRONG && !each->layout->has_debug_info;
        if (field == NULL && each->verdict == VERDICT_WRONG && each->pattern.length > 0 &&
            strchr(each->pattern.chars, ' ') == NULL)
            field = each;
    }
    if (lacks_debug_info)
        message_error("for the names of fields, events and source lines, %s",
                      totals->has_libdw ? "build the model with -g" : "install libdw.so.1");
    if (field != NULL)
        message_info("if a field does not matter, silence it by any part of its name, as with "
                     "PAGEWARP_ROSS_HARMLESS='%s'",
                     field->pattern.chars);
}

bool findings_report(const struct findings_totals *totals)
{
    unsigned wrong = 0, harmless = 0;
    for (struct finding *each = findings.first; each != NULL; each = each->next)
        if (each->verdict == VERDICT_SCRATCH && !each->has_other_writer)
            each->verdict = VERDICT_WRONG;
    (void)fflush(stdout);
    silence_named();
    for (enum verdict verdict = 0; verdict <= VERDICT_WRONG; verdict++) {
        for (struct finding *each = findings.first; each != NULL; each = each->next) {
            if (each->verdict == verdict) {
                absorb_copies(each);
                print_wrong(each);
                wrong++;
            }
        }
    }
    for (enum verdict verdict = VERDICT_WRONG + 1; verdict < VERDICT_NONE; verdict++)
        harmless += print_harmless(verdict);
    print_advice(totals);
    if (totals->without_handler + totals->withheld > 0)
        message_error("not tested: %" PRIu64 " events without a reverse handler, and %" PRIu64
                      " that do what cannot be undone, such as opening a file",
                      totals->without_handler, totals->withheld);
    message_error("tested the reverse handlers on %" PRIu64 " events: %u wrong, %u likely harmless",
                  totals->tested, wrong, harmless);
    return wrong > 0;
}
