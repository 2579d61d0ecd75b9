/* Runs the trials of an event, and turns what they show into findings. A finding is explained, by
 * further trials, only when it is new. */
#include "sim/interfaces/ross/check/check.h"

#include "base/digest.h"
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/check/draws.h"
#include "sim/interfaces/ross/check/leftovers.h"
#include "sim/interfaces/ross/check/stale.h"
#include "sim/interfaces/ross/check/trial.h"

#include <stdlib.h>

/* A field is judged in its first events, and then whenever their count has doubled. */
enum { ALWAYS_JUDGED = 16 };

/* Whether other objects write a global too. */
enum { EVENTS_ASKED = 256 };

static const char purpose[] = "the check of reverse handlers";

struct stream_result {
    long drawn, left;
    uint64_t places;
    bool is_back;
};

/* What one trial shows. */
struct result {
    char *message; /* as the event got it */
    enum try_ending forward, reverse;
    bool has_run_away;
    uint64_t sends;
    size_t send_count;
    uint32_t bits;
    struct stream_result *streams;
    size_t stream_capacity;
    struct leftovers leftovers;
};

static struct {
    const struct check_client *client;
    const struct check_subject *subject;
    const struct layout *layout;
    struct result clean, stale, spare;
    char *reversed_message; /* as the clean trial left it */
    uint64_t events;
    struct findings_totals totals;
    bool has_reported, is_wrong;
} check;

/* ---- One trial ---- */

static bool is_whole(const struct result *result)
{
    return result->forward == TRY_ENDED && result->reverse == TRY_ENDED;
}

static void reverse(struct result *result)
{
    const struct check_subject *subject = check.subject;
    for (size_t stream = 0; stream < subject->stream_count; stream++)
        result->streams[stream].drawn = trial_draws(stream);
    result->reverse = trial_reverse();
    result->has_run_away = draws_have_run_away();
    for (size_t stream = 0; stream < subject->stream_count; stream++) {
        result->streams[stream].left = trial_draws(stream);
        result->streams[stream].places = draws_places(stream);
        result->streams[stream].is_back = trial_stream_is_back(stream);
    }
    if (result->reverse == TRY_ENDED)
        leftovers_find(check.layout, layout_kind(&check.layout->outer, check.clean.message),
                       subject, check.client->stream_bytes,
                       result == &check.stale ? &check.clean.leftovers : NULL, &result->leftovers);
}

static void run_trial(struct result *result, bool is_traced)
{
    size_t streams = check.subject->stream_count;
    result->streams =
        grown(result->streams, streams, &result->stream_capacity, sizeof *result->streams, purpose);
    for (size_t stream = 0; stream < streams; stream++)
        result->streams[stream] = (struct stream_result){.is_back = true};
    result->reverse = TRY_WITHHELD;
    result->has_run_away = false;
    result->leftovers.count = 0;
    result->leftovers.digest = 0;
    result->leftovers.dangling = NULL;
    trial_begin();
    draws_begin(check.subject, is_traced);
    result->forward = trial_forward(result->message, &result->sends);
    result->send_count = stale_count_sends();
    result->bits = check.client->bits_of(check.subject->event);
    if (result == &check.stale && result->forward == TRY_ENDED)
        stale_keep_sends();
    if (result->forward == TRY_ENDED && check.subject->reverse_handler != NULL)
        reverse(result);
    draws_end();
    trial_end();
}

/* Runs a result's trial again, with only the bytes before this offset stale. */
static const struct result *run_again(const struct result *result, size_t offset, bool is_traced)
{
    memcpy(check.spare.message, check.clean.message, check.client->message_bytes);
    memcpy(check.spare.message, result->message, offset);
    run_trial(&check.spare, is_traced);
    return &check.spare;
}

/* ---- Symptoms ---- */

enum symptom_kind { DRAWS, FAILURE, SENDS, DANGLING, FIELD };

struct symptom {
    enum symptom_kind kind;
    size_t stream;
    const char *address;
};

static bool has(const struct result *result, struct symptom symptom)
{
    switch (symptom.kind) {
    case DRAWS:
        return !result->streams[symptom.stream].is_back;
    case FAILURE:
        return result->forward == TRY_FAILED || result->reverse == TRY_FAILED;
    case SENDS:
        return result->forward == TRY_ENDED && result->sends != check.clean.sends;
    case DANGLING:
        return result->leftovers.dangling != NULL;
    default:
        for (size_t index = 0; index < result->leftovers.count; index++)
            if (result->leftovers.items[index].field->start == symptom.address)
                return true;
        return false;
    }
}

/* What is wrong with a clean message is not reported again for a stale one. */
static bool shows(const struct result *result, struct symptom symptom)
{
    return has(result, symptom) && (result == &check.clean || !has(&check.clean, symptom));
}

/* Bisects for the first stale byte that brings the symptom. */
static void name_stale_field(struct finding *finding, struct symptom symptom)
{
    size_t offset = 0;
    for (size_t high = check.client->message_bytes - 1; offset < high;) {
        size_t middle = (offset + high) / 2;
        if (shows(run_again(&check.stale, middle + 1, false), symptom))
            high = middle;
        else
            offset = middle + 1;
    }
    struct field field;
    struct text line = {0};
    fields_find_in_message(check.layout, check.stale.message, offset, &field);
    struct leftover part = {.field = &field, .address = field.start};
    if (field.type.form == TYPE_UNKNOWN)
        part.address = check.stale.message + offset;
    text_add(&line, "only with stale contents in %s, which %s",
             leftovers_narrow_name(&part, &field.name).chars,
             check.stale.message[offset] == check.reversed_message[offset]
                 ? "the event changes and its reverse handler does not put back"
                 : "its sender does not set");
    findings_add_detail(&line, finding);
    if (finding->pattern.length == 0)
        finding->pattern = leftovers_narrow_name(&part, &field.pattern);
}

static struct finding *count_finding(const struct result *result, enum symptom_kind kind,
                                     uint64_t key)
{
    key = digest_word(key, 2 * kind + (result == &check.stale));
    return findings_count(key, check.layout, check.clean.message, check.events);
}

/* The caller says what was found. */
static void give_verdict(struct finding *finding, enum verdict verdict, const struct result *result,
                         struct symptom symptom)
{
    finding->verdict = verdict;
    finding->object = journal_name(check.subject->journal);
    finding->time = check.subject->time;
    finding->bits = result->bits;
    finding->what = (struct text){0};
    finding->detail_count = 0;
    if (result == &check.stale && verdict <= VERDICT_SCRATCH)
        name_stale_field(finding, symptom);
}

/* NULL unless the result has the symptom, and the finding is new. */
static struct finding *new_finding(const struct result *result, struct symptom symptom,
                                   uint64_t key, enum verdict verdict)
{
    if (!shows(result, symptom))
        return NULL;
    struct finding *finding = count_finding(result, symptom.kind, key);
    if (finding->verdict != VERDICT_NONE)
        return NULL;
    give_verdict(finding, verdict, result, symptom);
    return finding;
}

/* ---- Findings ---- */

static void review_stream(const struct result *result, size_t stream)
{
    struct stream_result draws = result->streams[stream];
    uint64_t key = digest_word(draws.places, 4 * stream + 2 * (draws.left > 0) + (draws.left < 0));
    struct finding *finding =
        new_finding(result, (struct symptom){DRAWS, stream, NULL}, key, VERDICT_WRONG_DRAWS);
    if (finding == NULL)
        return;
    text_add(&finding->what, "drew %ld random number%s, reversed %s%ld", draws.drawn,
             draws.drawn == 1 ? "" : "s", result->has_run_away ? "more than " : "",
             draws.drawn - draws.left);
    if (check.subject->stream_count > 1)
        text_add(&finding->what, ", of stream %zu", stream);
    if (draws.left == 0)
        text_add(&finding->what, ", and the stream is not as it was; a normal distribution keeps "
                                 "a number for its next call, so save the whole stream");
    run_again(result, check.client->message_bytes, true);
    draws_describe(stream, findings_add_detail, finding);
}

static void review_failure(const struct result *result)
{
    struct finding *finding =
        new_finding(result, (struct symptom){.kind = FAILURE}, result->forward, VERDICT_FAILS);
    if (finding == NULL)
        return;
    text_add(&finding->what, "the %s crashes or reports an error",
             result->forward == TRY_FAILED ? "event" : "reverse handler");
    run_again(result, check.client->message_bytes, true);
    draws_describe_failure(&finding->what);
}

static void review_dangling(const struct result *result)
{
    if (result->leftovers.dangling == NULL)
        return;
    struct field field = *result->leftovers.dangling;
    struct finding *finding =
        new_finding(result, (struct symptom){.kind = DANGLING}, field.key, VERDICT_WRONG);
    if (finding == NULL)
        return;
    finding->pattern = field.pattern;
    text_add(&finding->what, "%s points to a block that has been freed", field.name.chars);
}

static struct finding *finding_of(const struct result *result, const struct leftover *leftover)
{
    struct symptom symptom = {FIELD, 0, leftover->field->start};
    if (result != &check.clean && !shows(result, symptom))
        return NULL;
    uint64_t part = (uint64_t)(leftover->address - leftover->field->start);
    return count_finding(result, FIELD,
                         leftover->field->key + 2 * part + verdicts_are_close(leftover));
}

/* A maximum or a cache never goes back. What does is a part of the state like any other. */
static bool has_gone_back(struct finding *finding, const struct leftover *leftover)
{
    bool is_first = finding->verdict != VERDICT_ONE_WAY;
    if (!is_first && finding->address != leftover->address)
        return false;
    double before = verdicts_number(leftover, leftover->before);
    double last = verdicts_number(leftover, finding->last_value);
    if (is_first)
        finding->is_rising = verdicts_number(leftover, leftover->after) > before;
    finding->last_value = leftover->after;
    return !is_first && !leftover->points_to_new &&
           (finding->is_rising ? before < last : before > last);
}

static bool is_due_for_judging(const struct finding *finding)
{
    return finding->verdict > VERDICT_WRONG &&
           (finding->count <= ALWAYS_JUDGED || (finding->count & (finding->count - 1)) == 0);
}

static void review_fields(struct result *result)
{
    struct leftover *first = result->leftovers.items;
    size_t count = result->leftovers.count;
    bool judges = false;
    for (size_t index = 0; index < count; index++) {
        const struct finding *finding = first[index].finding = finding_of(result, &first[index]);
        judges |= finding != NULL && is_due_for_judging(finding);
    }
    if (judges)
        verdicts_judge(first, count, result->message, result->leftovers.dangling != NULL);
    for (size_t index = 0; index < count; index++) {
        struct leftover *each = &first[index];
        struct finding *finding = each->finding;
        if (finding == NULL)
            continue;
        enum verdict verdict = judges ? each->verdict : finding->verdict;
        if (verdict == VERDICT_ONE_WAY && has_gone_back(finding, each))
            verdict = each->is_shared ? VERDICT_SCRATCH : VERDICT_WRONG;
        if (verdict >= finding->verdict)
            continue;
        finding->pattern = leftovers_narrow_name(each, &each->field->pattern);
        finding->address = each->address;
        finding->size = each->size;
        give_verdict(finding, verdict, result, (struct symptom){FIELD, 0, each->field->start});
        leftovers_describe(each, &finding->what);
    }
}

/* Asks some events of the same kind, and some of any. */
static void look_for_other_writers(void)
{
    int64_t kind = layout_kind(&check.layout->outer, check.clean.message);
    for (struct finding *each = findings_first(); each != NULL; each = each->next) {
        if (each->verdict != VERDICT_SCRATCH || each->has_other_writer ||
            each->object == journal_name(check.subject->journal))
            continue;
        bool is_alike = each->layout == check.layout && each->kind == kind;
        unsigned *asked = is_alike ? &each->likes_asked : &each->others_asked;
        if (*asked < EVENTS_ASKED) {
            ++*asked;
            each->has_other_writer =
                verdicts_event_assigns(each->address, each->size, check.clean.message);
        }
    }
}

static void review(struct result *result)
{
    review_dangling(result);
    review_failure(result);
    for (size_t stream = 0; stream < check.subject->stream_count; stream++)
        if (is_whole(result) || (result->has_run_away && result->streams[stream].left < 0))
            review_stream(result, stream);
    review_fields(result);
    struct finding *finding =
        new_finding(result, (struct symptom){.kind = SENDS}, 0, VERDICT_WRONG);
    if (finding != NULL)
        text_add(&finding->what, "the event sends to other LPs, or for other times");
}

/* ---- An event ---- */

static void run_both_trials(void)
{
    size_t bytes = check.client->message_bytes;
    void *event = check.subject->event;
    size_t filled = stale_fill_buffers(0, false);
    run_trial(&check.clean, false);
    if (check.clean.send_count > filled) {
        stale_fill_buffers(check.clean.send_count, false);
        run_trial(&check.clean, false);
    }
    /* After a rollback the event runs on the message as its reverse handler has left it. */
    memcpy(check.reversed_message,
           is_whole(&check.clean) ? check.client->message_of(event) : check.clean.message, bytes);
    stale_spoil(event, memcpy(check.stale.message, check.reversed_message, bytes));
    if (check.clean.forward != TRY_ENDED)
        return;
    stale_fill_buffers(check.clean.send_count, true);
    run_trial(&check.stale, false);
}

void check_before_event(const struct check_subject *subject)
{
    void *message = check.client->message_of(subject->event);
    check.subject = subject;
    check.events++;
    trial_prepare(subject);
    leftovers_forget_names();
    check.layout = layout_of(subject, check.client->message_bytes);
    memcpy(check.clean.message, message, check.client->message_bytes);
    run_both_trials();
    bool is_tested = check.clean.reverse != TRY_WITHHELD || check.clean.has_run_away;
    if (is_tested) {
        review(&check.clean);
        review(&check.stale);
        look_for_other_writers();
    }
    check.totals.tested += is_tested;
    check.totals.without_handler += subject->reverse_handler == NULL;
    check.totals.withheld += subject->reverse_handler != NULL && !is_tested;
    stale_fill_buffers(check.clean.send_count, false);
    memcpy(message, check.clean.message, check.client->message_bytes);
}

void check_after_event(void)
{
    stale_note_sends();
}

/* ---- The run ---- */

void check_report(void)
{
    if (!check.has_reported)
        check.is_wrong = findings_report(&check.totals);
    check.has_reported = true;
}

/* The model's main goes on after the run, and chooses a status. glibc lets an exit handler call
 * exit again, and then runs the remaining handlers. */
static void before_exit(int status, void *unused)
{
    (void)unused;
    IN_ENGINE(check_report());
    if (status == EXIT_SUCCESS && check.is_wrong)
        exit(EXIT_FAILURE);
}

void check_start(const struct settings *settings, const struct check_client *client)
{
    if (strcmp(settings->shared, "all") == 0)
        message_fatal("PAGEWARP_ROSS_REVERSE=check must undo what its trials do to the globals, so "
                      "PAGEWARP_SHARED cannot be all");
    check.client = client;
    char **buffers[] = {&check.clean.message, &check.stale.message, &check.spare.message,
                        &check.reversed_message};
    for (size_t index = 0; index < COUNT_OF(buffers); index++)
        *buffers[index] = or_out_of_memory(calloc(1, client->message_bytes + 1), purpose);
    check.totals.has_libdw = debug_info_start();
    trial_start(client);
    draws_start(client->stream_bytes);
    stale_start(client);
    findings_start(settings->ross_harmless);
    if (on_exit(before_exit, NULL) != 0)
        message_fatal("out of memory for %s", purpose);
}
