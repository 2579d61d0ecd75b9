/* What -fsanitize=thread calls before each load and store. Their number is the measure of work. */
#include "tests/cores/machine/disorder.h"
#include "tests/cores/machine/lines.h"
#include "tests/cores/machine/options.h"
#include "tests/cores/machine/profile.h"

/* A prime, so that the profile does not fall in step with a loop. */
enum { ACCESSES_PER_SAMPLE = 61 };

#define EFFORT_OF_ACCESS (6 * NANOSECOND)

static unsigned until_sample = ACCESSES_PER_SAMPLE;

/* Each instrumented file's constructor calls it. The preload may run before, and for nothing. */
WRAP(void, __tsan_init, (void))
{
    if (cores.running != NULL)
        return;
    options_read();
    cores_start();
    lines_start();
    disorder_start();
}

COLD static void sample(const void *address, enum touch touch, site where)
{
    until_sample = ACCESSES_PER_SAMPLE;
    cores.effort += ACCESSES_PER_SAMPLE * EFFORT_OF_ACCESS;
    profile_note(COST_CODE, where, ACCESSES_PER_SAMPLE * prices.access);
    lines_touch(address, touch, where);
}

ALWAYS_INLINE void on_access(const void *address, enum touch touch, site where)
{
    cores.now += prices.access;
    if (UNLIKELY(--until_sample == 0))
        sample(address, touch, where);
    else
        lines_touch(address, touch, where);
}

#define ACCESS(name, touch)                                                                        \
    HOOK void __tsan_##name(const void *address);                                                  \
    HOOK void __tsan_##name(const void *address)                                                   \
    {                                                                                              \
        on_access(address, touch, CALLER);                                                         \
    }
#define ACCESSES(bytes) ACCESS(read##bytes, TOUCH_READ) ACCESS(write##bytes, TOUCH_WRITE)
ACCESSES(1)
ACCESSES(2)
ACCESSES(4)
ACCESSES(8)
ACCESSES(16)

/* The copy of a structure, in vectors. */
#define RANGE(name, touch)                                                                         \
    HOOK void __tsan_##name(const void *start, size_t size);                                       \
    HOOK void __tsan_##name(const void *start, size_t size)                                        \
    {                                                                                              \
        for (size_t offset = 0; offset < size; offset += 16)                                       \
            on_access((const char *)start + offset, touch, CALLER);                                \
    }
RANGE(read_range, TOUCH_READ)
RANGE(write_range, TOUCH_WRITE)

#define IGNORED(name)                                                                              \
    HOOK void __tsan_##name(void);                                                                 \
    HOOK void __tsan_##name(void)                                                                  \
    {                                                                                              \
    }
IGNORED(func_entry)
IGNORED(func_exit)

HOOK void cores_prefetch(const void *address, int for_writing);
HOOK void cores_prefetch(const void *address, int for_writing)
{
    on_access(address, for_writing ? TOUCH_PREFETCH_TO_WRITE : TOUCH_PREFETCH, CALLER);
}

HOOK void cores_work(double microseconds);
HOOK void cores_work(double microseconds)
{
    cores.running->spins_since = 0;
    profile_charge(COST_MODEL_WORK, CALLER,
                   (picoseconds)(microseconds * (double)prices.work_microsecond));
    core_keep_within(options.skew);
}
