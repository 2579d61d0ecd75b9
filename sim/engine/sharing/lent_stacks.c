/* The bounds of all stacks rule out most words, and the layer that owns them judges the rest. */
#include "sim/engine/sharing/lent_stacks.h"

#include "sim/sharing/pointers.h"

static bool were_found;

void lent_stacks_begin(void)
{
    were_found = false;
}

/* Of size 0 while there is no stack. */
static struct pointer_range bounds(void)
{
    uintptr_t high = execution_stacks.high;
    uintptr_t low = high != 0 ? execution_stacks.low : 0;
    return (struct pointer_range){low, high - low};
}

static bool is_on_stack(void *pointer, void *unused)
{
    (void)unused;
    return execution_stacks.contain(pointer);
}

/* Each move of a process comes here, and its own stack holds pointers in whole words. */
static bool is_in_words(const char *start, size_t size, struct pointer_range range)
{
    for (size_t offset = 0; offset + sizeof(void *) <= size; offset += sizeof(void *)) {
        void *word;
        memcpy((void *)&word, start + offset, sizeof word);
        if ((uintptr_t)word - range.start < range.size && execution_stacks.contain(word))
            return true;
    }
    return false;
}

bool lent_stacks_travel_in(const struct event *event)
{
    if (!lent_stacks_are_possible())
        return false;
    return event->is_call
               ? is_in_words((const char *)event->payload, event->size, bounds())
               : pointers_visit(event->payload, event->size, bounds(), is_on_stack, NULL);
}

static bool note(void *pointer, void *unused)
{
    were_found |= is_on_stack(pointer, unused);
    return were_found;
}

void lent_stacks_scan(const void *start, size_t size)
{
    if (lent_stacks_are_possible())
        pointers_visit_pages(start, size, bounds(), note, NULL);
}

void lent_stacks_note_sent(const struct event *event)
{
    were_found = were_found || lent_stacks_travel_in(event);
}

bool lent_stacks_were_found(void)
{
    return were_found;
}
