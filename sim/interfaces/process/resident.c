/* Slots for an object's residents, each with a stack that it keeps for the next process. */
#include "sim/interfaces/process/resident.h"

#include "base/invariant.h"
#include "sim/engine/simulation.h"
#include "sim/interfaces/process/announce.h"
#include "sim/interfaces/process/stack_store.h"

#include <string.h>

/* A name is the object, the slot, and the count of its uses. */
enum { SLOT_BITS = 22 };
#define SLOT_MASK ((UINT64_C(1) << SLOT_BITS) - 1)

/* A copy shrinks only by this much or more, so that a process whose depth varies seldom allocates.
 */
enum { COPY_SPARE_BYTES = KIB };

enum phase { PHASE_ENDED, PHASE_READY, PHASE_RUNNING, PHASE_HOLDING, PHASE_SUSPENDED };

struct resident {
    struct record record;
    const struct stack *stack;
    continuation *stopped_at; /* NULL before the first turn and after the last */
    enum phase phase;
    uint8_t size_class;
    uint32_t used;
    uint32_t copy_capacity;
    char *copy; /* NULL in a run without the library */
    struct beginning beginning;
};

struct residents {
    struct resident **slots;
    size_t slot_count;
    struct record *ended[STACK_CLASSES];
    struct stored_stack *last_taken[STACK_CLASSES];
};

static struct resident *add_slot(struct residents *residents, unsigned size_class)
{
    size_t slot = residents->slot_count;
    if (slot > SLOT_MASK)
        execution_fail("an object can have at most %zu processes at a time", slot);
    if ((slot & (slot - 1)) == 0)
        ANNOUNCED(residents->slots) = record_memory(
            realloc(residents->slots, MAX_OF(2 * slot, 1) * sizeof(struct resident *)));
    struct stored_stack *stored = stack_store_next(residents->last_taken[size_class], size_class);
    ANNOUNCED(residents->last_taken[size_class]) = stored;

    struct resident *resident = record_memory(malloc(sizeof *resident));
    uint64_t name = ((uint64_t)execution.object << SLOT_BITS | slot) << NAME_USE_BITS;
    ANNOUNCED(*resident) = (struct resident){
        .record.name = name, .stack = &stored->stack, .size_class = (uint8_t)size_class};
    ANNOUNCED(residents->slots[slot]) = resident;
    ANNOUNCED(residents->slot_count) = slot + 1;
    return resident;
}

struct record *resident_start(struct residents **residents, struct beginning beginning,
                              unsigned size_class)
{
    if (*residents == NULL)
        ANNOUNCED(*residents) = record_memory(calloc(1, sizeof **residents));
    struct record **ended = &(*residents)->ended[size_class];
    struct resident *resident = (struct resident *)*ended;
    if (resident != NULL)
        ANNOUNCED(*ended) = resident->record.next;
    else
        resident = add_slot(*residents, size_class);

    uint64_t name = resident->record.name;
    ANNOUNCED(*resident).phase = PHASE_READY;
    resident->record.name = (name & ~NAME_USE_MASK) | ((name & NAME_USE_MASK) % NAME_USE_MASK + 1);
    resident->beginning = beginning;
    return &resident->record;
}

struct record *resident_resume(struct residents *residents, uint64_t name)
{
    static const char *const why_not[] = {[PHASE_ENDED] = "has ended",
                                          [PHASE_READY] = "is already about to run",
                                          [PHASE_RUNNING] = "is running",
                                          [PHASE_HOLDING] = "is holding"};
    uint64_t slot = name >> NAME_USE_BITS & SLOT_MASK;
    if (name == 0 || name >> (NAME_USE_BITS + SLOT_BITS) != execution.object || residents == NULL ||
        slot >= residents->slot_count)
        execution_fail("pagewarp_process_resume was given no process of this object");
    struct resident *resident = residents->slots[slot];
    enum phase phase = resident->record.name == name ? resident->phase : PHASE_ENDED;
    if (phase != PHASE_SUSPENDED)
        execution_fail("pagewarp_process_resume needs a suspended process, and this one %s",
                       why_not[phase]);
    ANNOUNCED(resident->phase) = PHASE_READY;
    return &resident->record;
}

/* Done in the event, since a checkpoint cannot allocate. */
static void make_room_for_copy(struct resident *resident, size_t used)
{
    resident->used = (uint32_t)used;
    if (LIKELY(used <= resident->copy_capacity &&
               resident->copy_capacity < used + COPY_SPARE_BYTES))
        return;
    free(resident->copy);
    resident->copy_capacity = (uint32_t)round_up(used, CACHE_LINE);
    resident->copy = used == 0 ? NULL : record_memory(malloc(resident->copy_capacity));
}

struct entry resident_enter(struct record *record)
{
    struct resident *resident = (struct resident *)record;
    INVARIANT(resident->phase == PHASE_READY || resident->phase == PHASE_HOLDING);
    ANNOUNCED(*resident).phase = PHASE_RUNNING;
    if (UNLIKELY(resident->stopped_at == NULL))
        resident->stopped_at = turn_prepare(resident->stack, resident->beginning);
    return (struct entry){resident->stack, resident->stopped_at};
}

void resident_leave(struct residents *residents, struct record *record, void (*on_wake)(void *))
{
    struct resident *resident = (struct resident *)record;
    bool has_ended = turn.request == REQUEST_END;
    resident->stopped_at = has_ended ? NULL : turn.stopped_at;
    if (simulation.has_memories)
        make_room_for_copy(resident, has_ended ? 0 : turn_used_bytes(resident->stack));
    if (turn.request == REQUEST_HOLD) {
        resident->phase = PHASE_HOLDING;
        execution_send_call(turn.wake_time, on_wake, record);
    } else if (turn.request == REQUEST_SUSPEND) {
        resident->phase = PHASE_SUSPENDED;
    } else {
        resident->phase = PHASE_ENDED;
        record->next = residents->ended[resident->size_class];
        ANNOUNCED(residents->ended[resident->size_class]) = record;
    }
}

/* Any event of the object may have written any stack, so all are compared. Only what differs is
 * written, a piece at a time, so that every mode sees no more change than there was. */
static void update_copy(const struct resident *resident)
{
    enum { PIECE_BYTES = 512 };
    INVARIANT(resident->phase != PHASE_RUNNING && resident->used <= resident->copy_capacity);
    const char *live = resident->stack->high - resident->used;
    for (size_t done = 0; done < resident->used; done += PIECE_BYTES) {
        size_t size = MIN_OF(resident->used - done, PIECE_BYTES);
        if (memcmp(resident->copy + done, live + done, size) != 0) {
            announce(resident->copy + done, size);
            memcpy(resident->copy + done, live + done, size);
        }
    }
}

void residents_copy_out(const struct residents *residents)
{
    for (size_t slot = 0; residents != NULL && slot < residents->slot_count; slot++)
        update_copy(residents->slots[slot]);
}

void residents_copy_in(const struct residents *residents)
{
    for (size_t slot = 0; residents != NULL && slot < residents->slot_count; slot++) {
        const struct resident *resident = residents->slots[slot];
        if (resident->used > 0)
            stack_copy_in(resident->stack, resident->copy, resident->used);
    }
}
