#include "sim/engine/sharing/payloads.h"

#include "sim/engine/sharing/escapes.h"
#include "sim/engine/sharing/places.h"

/* No processor maps an address with these top bits, and few numbers have them. */
#define STAND_IN_BITS (UINT64_C(0xB7D5) << 48)

/* A field is learnt once it has pointed into so many objects in a row, each another than the last,
 * within as many events as it takes numbers that are spread over the objects' range to hit once. */
enum { SIGHTINGS = 16, FEWEST_EVENTS_FOR_SIGHTINGS = 4096 };

enum { MOST_FIELDS = 64 };

struct field {
    uint32_t type;
    uint32_t offset;
    unsigned sightings;
    uint64_t first_sighted_at;
    const pagewarp_object *last_owner;
};

struct pointer_range payloads_range;

static struct {
    struct field fields[MOST_FIELDS];
    size_t count;
    size_t next_replaced;
    struct pointer_range stand_ins;
    bool
        are_kept; /* so fields get no stand-ins, which a hash table would file in the wrong place */
    atomic_bool has_warned;
} known;

void payloads_begin(void)
{
    memset(&known, 0, sizeof known);
    payloads_range = (struct pointer_range){0};
}

void payloads_watch(struct pointer_range range)
{
    payloads_range = range;
    known.are_kept |= escapes_are_kept();
    known.stand_ins = (struct pointer_range){range.start | STAND_IN_BITS, range.size};
}

static struct field *field_at(uint32_t type, size_t offset)
{
    for (struct field *field = known.fields; field < known.fields + known.count; field++)
        if (field->type == type && field->offset == offset)
            return field;
    return NULL;
}

static bool is_learnt(const struct field *field)
{
    return field != NULL && field->sightings >= SIGHTINGS && !known.are_kept;
}

/* ---- Judging a payload ---- */

struct verdict {
    const struct event *event;
    bool is_dangerous;
    bool needs_turn;
    void (*note)(struct verdict *verdict, size_t offset, const void *address);
    uint64_t events;
    bool has_learnt;
};

static bool judge_word(const void *holder, void *address, void *argument)
{
    struct verdict *verdict = argument;
    const struct event *event = verdict->event;
    /* That is the stack of a mobile process, which gets its stand-ins later. */
    if (event->is_call && pagewarp_object_at(address) != NULL)
        return false;
    enum danger danger = escapes_judge(address, event->receiver);
    if (danger == DANGER_NONE ||
        (danger == DANGER_OTHER_OBJECT && !escapes_may_be_address(address)))
        return false;
    size_t offset = (size_t)((const char *)holder - event->payload);
    bool gets_stand_in = danger == DANGER_OTHER_OBJECT && is_learnt(field_at(event->type, offset));
    verdict->is_dangerous = true;
    verdict->needs_turn |= !gets_stand_in;
    if (verdict->note != NULL && danger == DANGER_OTHER_OBJECT && !gets_stand_in)
        verdict->note(verdict, offset, address);
    return false;
}

static void judge(struct verdict *verdict)
{
    const struct event *event = verdict->event;
    pointers_find(event->payload, event_model_bytes(event), escapes_widen_by_stacks(payloads_range),
                  POINTERS_IN_BYTES, judge_word, verdict);
}

bool payloads_admit(struct event *event)
{
    struct verdict verdict = {.event = event};
    judge(&verdict);
    event->has_stand_ins = verdict.is_dangerous && !verdict.needs_turn;
    return !verdict.needs_turn;
}

/* ---- Learning ---- */

/* NULL if all are learnt. */
static struct field *free_field(void)
{
    if (known.count < MOST_FIELDS)
        return &known.fields[known.count++];
    for (size_t tried = 0; tried < MOST_FIELDS; tried++)
        if (!is_learnt(&known.fields[++known.next_replaced % MOST_FIELDS]))
            return &known.fields[known.next_replaced % MOST_FIELDS];
    return NULL;
}

static void note_sighting(struct verdict *verdict, size_t offset, const void *address)
{
    uint64_t now = verdict->events;
    struct field *field = field_at(verdict->event->type, offset);
    uint64_t window = MAX_OF(escapes_sparseness(), FEWEST_EVENTS_FOR_SIGHTINGS);
    bool starts = field == NULL || now - field->first_sighted_at > window;
    if (field == NULL && (field = free_field()) == NULL)
        return;
    if (starts)
        *field = (struct field){verdict->event->type, (uint32_t)offset, 0, now, NULL};
    field->sightings += field->last_owner != pagewarp_object_at(address);
    field->last_owner = pagewarp_object_at(address);
    verdict->has_learnt |= is_learnt(field);
}

bool payloads_note_final(const struct event *event, uint64_t events, atomic_bool *has_learnt)
{
    struct verdict verdict = {.event = event, .note = note_sighting, .events = events};
    judge(&verdict);
    if (verdict.has_learnt) {
        *has_learnt = true;
        places_forgive_payloads(event->type);
    } else if (verdict.needs_turn) {
        places_note_cause(NULL, USE_GETS_ADDRESS);
    }
    return verdict.is_dangerous;
}

/* ---- Stand-ins ---- */

/* A replay gets the same: memory that has once been used stays so, and the rest changes only with a
 * survey. */
void payloads_put_stand_ins(const struct event *event, char *copy)
{
    simulation.slots[event->receiver].has_stand_ins = true;
    for (const struct field *field = known.fields; field < known.fields + known.count; field++) {
        uintptr_t word;
        if (field->type != event->type || !is_learnt(field) ||
            field->offset + sizeof word > event_model_bytes(event))
            continue;
        memcpy(&word, event->payload + field->offset, sizeof word);
        if (escapes_judge((void *)word, event->receiver) != DANGER_OTHER_OBJECT ||
            !escapes_may_be_address((void *)word))
            continue;
        word |= STAND_IN_BITS;
        memcpy(copy + field->offset, &word, sizeof word);
    }
}

static bool is_stand_in(void *word, void *unused)
{
    (void)unused;
    return escapes_may_be_address((void *)((uintptr_t)word & ~STAND_IN_BITS));
}

void payloads_put_stand_ins_on_stack(void *words, size_t size)
{
    struct pointer_range range = payloads_range;
    uintptr_t last_safe = 0;
    for (uintptr_t *word = words; word < (uintptr_t *)((char *)words + size); word++) {
        if (LIKELY(*word - range.start >= range.size) || *word == last_safe)
            continue;
        if (escapes_judge((void *)*word, execution.object) == DANGER_NONE ||
            !escapes_may_be_address((void *)*word)) {
            last_safe = *word;
            continue;
        }
        *word |= STAND_IN_BITS;
        simulation.slots[execution.object].has_stand_ins = true;
    }
}

void payloads_restore_stack(void *words, size_t size)
{
    struct pointer_range range = known.stand_ins;
    for (uintptr_t *word = words; word < (uintptr_t *)((char *)words + size); word++)
        if (UNLIKELY(*word - range.start < range.size))
            *word &= ~STAND_IN_BITS;
}

static bool is_any(void *word, void *unused)
{
    (void)word, (void)unused;
    return true;
}

static bool is_on_process_stack(void *word, void *unused)
{
    (void)unused;
    return execution_stacks.find_owner(word, &(uint32_t){0});
}

bool payloads_are_in(const void *data, size_t size)
{
    struct pointer_range copy = {(uintptr_t)execution.payload, execution.event->size};
    struct pointer_range stacks = {execution_stacks.low,
                                   execution_stacks.high - execution_stacks.low};
    return size >= sizeof(void *) &&
           ((simulation.slots[execution.object].has_stand_ins &&
             pointers_visit(data, size, known.stand_ins, is_stand_in, NULL)) ||
            (copy.size > 0 && pointers_visit(data, size, copy, is_any, NULL)) ||
            (execution_stacks.high != 0 &&
             pointers_visit(data, size, stacks, is_on_process_stack, NULL)));
}

static void warn_if_live(const void *holder)
{
    struct pagewarp_chunk chunk;
    if (pagewarp_find_chunk(holder, &chunk) && chunk.start != NULL &&
        !atomic_exchange(&known.has_warned, true))
        message_error("object %zu has kept another object's address, which none did at first; if "
                      "it was hashed, as a key of an unordered container, the result may differ "
                      "from the sequential one; send the object's number instead",
                      chunk.object_number % simulation.model.objects);
}

static bool restore_word(const void *holder, void *word, void *any)
{
    uintptr_t address = (uintptr_t)word & ~STAND_IN_BITS;
    if (!is_stand_in(word, NULL))
        return false;
    if (any != NULL) {
        warn_if_live(holder);
        pagewarp_will_write((void *)holder, sizeof address);
        *(bool *)any = true;
    }
    memcpy((void *)holder, &address, sizeof address);
    return false;
}

static void restore_in(void *start, size_t size, void *any)
{
    pointers_find(start, size, known.stand_ins, POINTERS_IN_HEAP, restore_word, any);
}

void payloads_restore_sent(void)
{
    for (struct event *sent = execution.sent; sent != NULL; sent = sent->sibling)
        if (!sent->is_call)
            restore_in(sent->payload, sent->size, NULL);
}

bool payloads_restore_object(uint32_t object)
{
    struct object_slot *slot = &simulation.slots[object];
    bool any = false;
    slot->has_stand_ins = false;
    execution_before_save(&slot->vars);
    restore_in((void *)&slot->vars.state, sizeof slot->vars.state, &any);
    pagewarp_visit_memory(slot->memory, restore_in, &any);
    if (any)
        execution_after_restore(&slot->vars);
    return any;
}
