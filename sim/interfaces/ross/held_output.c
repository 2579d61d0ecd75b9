/* A sorted array. Events come and go near its end, and commit at its start. */
#include "sim/interfaces/ross/held_output.h"

#include "sim/interfaces/ross/weak_calls.h"

#include <stdlib.h>
#include <string.h>

struct item {
    const void *event;
    pagewarp_effects *effects;
};

static struct {
    held_output_order *is_before;
    struct item *items;
    size_t first, end, capacity;
    bool is_speculating;
} held;

void held_output_start(held_output_order *is_before)
{
    held.is_before = is_before;
}

static void make_room(void)
{
    size_t count = held.end - held.first;
    if (count >= held.capacity / 2) {
        held.capacity = 2 * held.capacity + 16;
        held.items = or_out_of_memory(reallocarray(held.items, held.capacity, sizeof *held.items),
                                      "held-back output");
    }
    memmove(held.items, held.items + held.first, count * sizeof *held.items);
    held.first = 0;
    held.end = count;
}

void held_output_add(const void *event, pagewarp_effects *effects)
{
    if (held.end == held.capacity)
        make_room();
    size_t place = held.end++;
    for (; place > held.first && held.is_before(event, held.items[place - 1].event); place--)
        held.items[place] = held.items[place - 1];
    held.items[place] = (struct item){event, effects};
}

void held_output_discard(const void *event)
{
    size_t place = --held.end;
    while (held.items[place].event != event)
        place--;
    pagewarp_effects_discard(held.items[place].effects);
    memmove(&held.items[place], &held.items[place + 1], (held.end - place) * sizeof *held.items);
}

bool held_output_release_through(const void *event)
{
    size_t last = held.first;
    while (last < held.end && held.items[last].event != event) {
        if (held.is_before(event, held.items[last].event))
            return false;
        last++;
    }
    if (last == held.end)
        return false;
    held_output_end_speculation();
    while (held.first <= last)
        pagewarp_effects_commit(held.items[held.first++].effects);
    return true;
}

bool held_output_begin_speculation(void)
{
    if (held.is_speculating)
        return false;
    pagewarp_begin_speculation();
    held.is_speculating = true;
    return true;
}

void held_output_end_speculation(void)
{
    if (held.is_speculating)
        pagewarp_end_speculation();
    held.is_speculating = false;
}
