/* Between the scheduler of reversal.c and its models. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { OBJECTS = 4, STREAMS = 2, MESSAGE_BYTES = 64 };

struct stream {
    unsigned long count;
    uint64_t seed;
    uint64_t spare; /* as a normal distribution keeps one */
};

struct lp {
    unsigned number;
    double now;
    struct stream *streams;
};

typedef void handler(void *state, uint32_t *bits, void *message, struct lp *lp);

struct model {
    size_t state_bytes;
    void (*init)(void *state, struct lp *lp);
    handler *forward, *reverse;
    uint64_t (*digest)(const void *state);
};

extern const struct model plain_model, containers_model;

/* Whether the program's first argument has this word. */
int does(const char *word);

uint64_t draw(struct stream *stream);
void undraw(struct stream *stream);

/* Returns the message, which holds whatever its buffer held. */
void *send(struct lp *from, unsigned to, double delay);

#ifdef __cplusplus
}
#endif
