/* Maps stacks, and watches their lower ends. */
#include "sim/interfaces/process/stack.h"

#include "base/compiler.h"
#include "base/machine.h"
#include "base/system_memory.h"
#include "sim/engine/simulation.h"

#include <stdatomic.h>

enum { GUARD_BYTES = 64 * KIB, ZONE_BYTES = KIB };

/* Each guard costs two mappings, of the 65530 that the kernel allows by default. The library may
 * take three quarters of those. */
enum { MOST_GUARDS = 16384, MOST_GUARDS_BESIDE_LIBRARY = 6144 };

/* Tops at one offset in their pages would all compete for the same few sets of the cache. */
enum { STAGGER_STEP_BYTES = 5 * CACHE_LINE, STAGGER_SPAN_BYTES = 3 * KIB };

static const unsigned char pattern[ZONE_BYTES] = {[0 ... ZONE_BYTES - 1] = STACK_ZONE_FILL};

static atomic_size_t created;

/* Present if the model was built with AddressSanitizer, whose marks do not follow a copy. */
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
void __asan_unpoison_memory_region(const volatile void *start, size_t size)
    __attribute__((weak, visibility("default")));

unsigned stack_class_for(size_t bytes)
{
    return (unsigned)(64 - __builtin_clzll((bytes - 1) >> STACK_SMALLEST_BITS << 1 | 1)) - 1;
}

static size_t whole_pages(size_t bytes)
{
    return round_up(bytes, machine_page_bytes());
}

bool stack_create(struct stack *stack, struct stack_space *space, unsigned size_class)
{
    size_t number = created++;
    size_t size = (size_t)1 << (STACK_SMALLEST_BITS + size_class);
    size_t most_guards = simulation.has_memories ? MOST_GUARDS_BESIDE_LIBRARY : MOST_GUARDS;
    size_t guard = number < most_guards ? whole_pages(GUARD_BYTES) : 0;
    size_t slack = ZONE_BYTES + number * STAGGER_STEP_BYTES % STAGGER_SPAN_BYTES;
    size_t open = whole_pages(slack + size);
    char *start = stack_space_take(space, guard + open);
    if (start == NULL)
        return false;
    bool is_guarded = guard > 0 && system_protect(start + guard, open, ACCESS_WRITE);
    /* Without its guard, a stack joins the mapping of the one above it. */
    if (!is_guarded && !system_protect(start, guard + open, ACCESS_WRITE))
        return false;
    char *low = start + guard + slack;
    *stack = (struct stack){low, low + size, is_guarded};
    stack_mend(stack);
    return true;
}

static char *first_page(const struct stack *stack)
{
    return stack->low - (uintptr_t)stack->low % machine_page_bytes();
}

bool stack_is_near(const struct stack *stack, const void *address)
{
    return stack_contains(&(struct stack){.low = first_page(stack), .high = stack->high}, address);
}

bool stack_set_closed(const struct stack *stack, bool is_closed)
{
    return system_protect(first_page(stack), (size_t)(stack->high - first_page(stack)),
                          is_closed ? ACCESS_NONE : ACCESS_WRITE);
}

bool stack_zone_is_damaged(const struct stack *stack)
{
    return memcmp(stack->low - ZONE_BYTES, pattern, ZONE_BYTES) != 0;
}

/* Large frames step over the zone, and are stopped further down. */
bool stack_explains_crash(const struct stack *stack, const void *fault_address)
{
    uintptr_t below = (uintptr_t)stack->low - (uintptr_t)fault_address;
    return below <= ZONE_BYTES + STAGGER_SPAN_BYTES + GUARD_BYTES || stack_zone_is_damaged(stack);
}

void stack_mend(const struct stack *stack)
{
    memcpy(stack->low - ZONE_BYTES, pattern, ZONE_BYTES);
}

void stack_forget_sanitizer_marks(const struct stack *stack)
{
    if (UNLIKELY(__asan_unpoison_memory_region != NULL))
        __asan_unpoison_memory_region(stack->low, (size_t)(stack->high - stack->low));
}

void stack_copy_out(const struct stack *stack, void *copy, size_t used)
{
    stack_forget_sanitizer_marks(stack);
    memcpy(copy, stack->high - used, used);
}

void stack_copy_in(const struct stack *stack, const void *copy, size_t used)
{
    stack_forget_sanitizer_marks(stack);
    memcpy(stack->high - used, copy, used);
}
