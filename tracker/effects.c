/* The journal: one growing buffer of entries, each an action and its data. */
#include "tracker/effects.h"

#include "tracker/context.h"

#include <errno.h>
#include <stdlib.h>

struct entry {
    effect_action *commit;
    size_t size;
    _Alignas(max_align_t) char data[];
};

struct pagewarp_effects {
    size_t used;
    size_t capacity;
    bool unrepeatable;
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
    return entry->data;
}

void effects_mark_unrepeatable(void)
{
    journal_with_room(0)->unrepeatable = true;
}

void pagewarp_effects_commit(pagewarp_effects *effects)
{
    int saved_errno = errno;
    context_pause();
    for (size_t offset = 0; offset < effects->used;) {
        struct entry *entry = (struct entry *)(effects->entries + offset);
        entry->commit(entry->data, entry->size);
        offset += entry_bytes(entry->size);
    }
    free(effects);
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
