/* PHOLD: a fixed population of tokens hops between objects with exponential delays. Each hop spins
 * for a while and changes one word of the object's state. */
#define MODEL_NAME "phold"
#define OWN_FLAGS(FLAG)                                                                            \
    FLAG(double, work, "work", 0, 0, 1e9, "Computation in each hop, in rough microseconds")        \
    FLAG(uint64_t, state_size, "state-size", 0, 0, 0x1p35, "Bytes of further state, such as 96K")
#include "tokens.h"

static const char *own_flags_conflict(void)
{
    return NULL;
}

static uint64_t touch_state(const struct object *object, uint32_t me, double now, uint64_t digest)
{
    (void)me, (void)now;
    const struct ballast *ballast = &object->ballast;
    if (ballast->words == 0)
        return digest;
    return digest_add(digest, ballast_write(ballast, pick(digest, ballast->words), digest));
}
