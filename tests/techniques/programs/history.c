/* Drives one object through a long random history of work, saves, restores and forgetting, and
 * checks each restore against what the memory held at the save. */
#include <pagewarp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SLOTS = 24, KEPT = 16, STEPS = 4000 };

struct slot {
    unsigned char *bytes;
    size_t size;
};

static struct {
    pagewarp_checkpoint *checkpoint;
    uint64_t digest;
} kept[KEPT];
static size_t kept_count;
static pagewarp_object *object;
static struct slot *slots;

static size_t below(size_t bound)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (size_t)(state >> 33) % bound;
}

static uint64_t digest(void)
{
    uint64_t value = 1;
    for (const struct slot *slot = slots; slot < slots + SLOTS; slot++) {
        value = value * 31 + (uintptr_t)slot->bytes;
        for (size_t index = 0; index < slot->size; index++)
            value = value * 31 + slot->bytes[index];
    }
    return value;
}

static void work(void)
{
    struct slot *slot = &slots[below(SLOTS)];
    size_t size = 1 + below(below(40) == 0 ? 100000 : 700);
    switch (slot->size == 0 ? 0 : below(6)) {
    case 0:
        free(slot->bytes);
        *slot = (struct slot){calloc(1, size), size};
        break;
    case 1:
        slot->bytes = realloc(slot->bytes, size);
        slot->size = size;
        memset(slot->bytes, (int)below(256), size);
        break;
    case 2:
        free(slot->bytes);
        *slot = (struct slot){0};
        break;
    default:
        for (size_t count = below(200) == 0 ? 100000 : below(20); count > 0; count--)
            slot->bytes[below(slot->size)]++;
    }
}

static void forget_all_but(size_t newest)
{
    pagewarp_forget(object, newest == 0 ? NULL : kept[kept_count - newest].checkpoint);
    memmove(kept, kept + kept_count - newest, newest * sizeof kept[0]);
    kept_count = newest;
}

static void save(void)
{
    if (kept_count == KEPT)
        forget_all_but(below(KEPT));
    kept[kept_count].checkpoint = pagewarp_save(object);
    kept[kept_count++].digest = digest();
}

static void restore(void)
{
    kept_count -= below(kept_count < 4 ? kept_count : 4);
    pagewarp_restore(object, kept[kept_count - 1].checkpoint);
    if (digest() != kept[kept_count - 1].digest) {
        puts("a restore brought back other contents");
        exit(1);
    }
}

/* Returns whether a store is undone when its chunk was last marked so many saves ago. */
static bool undoes_store_after(unsigned saves)
{
    pagewarp_object *idle = pagewarp_create();
    pagewarp_enter(idle);
    volatile int *value = calloc(1, sizeof *value);
    (void)pagewarp_leave();
    pagewarp_checkpoint *checkpoint = pagewarp_save(idle);
    *value = 1;
    for (unsigned count = 0; count < saves; count++) {
        checkpoint = pagewarp_save(idle);
        pagewarp_forget(idle, checkpoint);
    }
    *value = 2;
    pagewarp_restore(idle, checkpoint);
    bool is_undone = *value == 1;
    pagewarp_destroy(idle);
    return is_undone;
}

int main(void)
{
    object = pagewarp_create();
    if (object == NULL) {
        puts(pagewarp_error());
        return 1;
    }
    pagewarp_enter(object);
    slots = calloc(SLOTS, sizeof *slots);
    (void)pagewarp_leave();

    unsigned restores = 0;
    for (unsigned step = 0; step < STEPS; step++) {
        if (kept_count == 0 || below(2) == 0)
            save();
        /* Now and then from outside the object, as an engine might write. */
        if (below(50) == 0 && slots[0].size > 0)
            slots[0].bytes[0]++;
        pagewarp_enter(object);
        for (size_t count = below(5); count > 0; count--)
            work();
        (void)pagewarp_leave();
        if (below(5) == 0) {
            restore();
            restores++;
        }
    }
    pagewarp_destroy(object);
    if (!undoes_store_after(UINT16_MAX) || !undoes_store_after(UINT16_MAX + 1)) {
        puts("an old mark was taken for a new one");
        return 1;
    }
    printf("%u restores\n", restores);
    return 0;
}
