/* The journal: one growing buffer of entries, each an action and its data. */
#include "tracker/effects.h"

#include "base/digest.h"
#include "tracker/context.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct entry {
    effect_action *commit;
    size_t size;
    _Alignas(max_align_t) char data[];
};

struct pagewarp_effects {
    size_t used;
    size_t capacity;
    bool unrepeatable;
    bool calls_back;
    _Alignas(max_align_t) char entries[];
};

static size_t entry_bytes(size_t size)
{
    return sizeof(struct entry) + round_up(size, _Alignof(max_align_t));
}

static pagewarp_effects *journal_with_room(size_t bytes)
{
    pagewarp_effects *journal = context.effects;
    size_t used = journal == NULL ? 0 : journal->used;
    if (journal != NULL && journal->capacity - used >= bytes)
        return journal;

    size_t capacity = MAX_OF(2 * used + bytes, 96);
    pagewarp_effects *grown = realloc(journal, sizeof *grown + capacity);
    if (grown == NULL) {
        /* Work that is certain needs no journal, so an engine can still run this. */
        context_irrevocable(PAGEWARP_IRREVOCABLE_FAILURE);
        message_fatal("out of memory for %zu bytes of held-back output", capacity);
    }
    if (journal == NULL)
        *grown = (pagewarp_effects){0};
    grown->capacity = capacity;
    context.effects = grown;
    return grown;
}

void *effects_append(effect_action *commit, size_t size)
{
    size_t bytes = entry_bytes(MIN_OF(size, (size_t)PTRDIFF_MAX));
    pagewarp_effects *journal = journal_with_room(bytes);
    struct entry *entry = (struct entry *)(journal->entries + journal->used);
    journal->used += bytes;
    entry->commit = commit;
    entry->size = size;
    /* A header may have padding, which the digest would read. */
    if (size > 0)
        memset(entry->data, 0, _Alignof(max_align_t));
    return entry->data;
}

void *pagewarp_effects_add(effect_action *action, size_t size)
{
    if (context.object == NULL || !context.speculative || context.pauses == 0)
        message_fatal("pagewarp_effects_add must be called paused, from speculative work");
    return effects_append(action, size);
}

void pagewarp_note_irrevocable(void)
{
    context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
}

void effects_mark_unrepeatable(void)
{
    journal_with_room(0)->unrepeatable = true;
}

void effects_mark_calling_back(void)
{
    context.effects->calls_back = true;
}

uint64_t pagewarp_effects_digest(const pagewarp_effects *effects)
{
    uint64_t digest = 0;
    for (size_t offset = 0; offset < effects->used;) {
        const struct entry *entry = (const struct entry *)(effects->entries + offset);
        digest = digest_bytes(digest, entry, sizeof *entry + entry->size);
        offset += entry_bytes(entry->size);
    }
    return digest;
}

pagewarp_effects *pagewarp_effects_join(pagewarp_effects *first, pagewarp_effects *then)
{
    context_pause();
    size_t used = first->used + then->used;
    bool fits = used <= first->capacity;
    size_t capacity = fits ? first->capacity : 2 * used;
    pagewarp_effects *joined = fits ? first : realloc(first, sizeof *first + capacity);
    if (joined != NULL) {
        memcpy(joined->entries + joined->used, then->entries, then->used);
        joined->used = used;
        joined->capacity = capacity;
        joined->unrepeatable |= then->unrepeatable;
        joined->calls_back |= then->calls_back;
        free(then);
    }
    context_resume();
    return joined;
}

bool pagewarp_effects_call_back(const pagewarp_effects *effects)
{
    return effects->calls_back;
}

static THREAD_LOCAL void (*in_place_of_rest)(void);

void effects_replace_rest(void (*function)(void))
{
    in_place_of_rest = function;
}

void pagewarp_effects_commit(pagewarp_effects *effects)
{
    int saved_errno = errno;
    context_pause();
    for (size_t offset = 0; offset < effects->used && in_place_of_rest == NULL;) {
        struct entry *entry = (struct entry *)(effects->entries + offset);
        entry->commit(entry->data, entry->size);
        offset += entry_bytes(entry->size);
    }
    free(effects);
    void (*rest)(void) = in_place_of_rest;
    in_place_of_rest = NULL;
    if (rest != NULL)
        rest();
    context_resume();
    errno = saved_errno;
}

void pagewarp_effects_discard(pagewarp_effects *effects)
{
    context_pause();
    free(effects);
    context_resume();
}

size_t pagewarp_effects_bytes(const pagewarp_effects *effects)
{
    return sizeof *effects + effects->capacity;
}

bool pagewarp_effects_repeatable(const pagewarp_effects *effects)
{
    return !effects->unrepeatable;
}
