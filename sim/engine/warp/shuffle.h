/* PAGEWARP_SHUFFLE: holds events back at random, so that they arrive late and force rollbacks. */
#pragma once

#include "sim/engine/list.h"
#include "sim/engine/queue.h"
#include "sim/engine/random.h"

struct shuffle {
    struct list delayed;
    struct random_stream dice;
};

/* Before each event: perhaps gives one back to the queue. */
void shuffle_release_one(struct shuffle *shuffle, struct queue *queue, uint32_t objects);

/* Takes the queue's first event, which is this one, with that probability. */
void shuffle_hold(struct shuffle *shuffle, struct queue *queue, struct event *first,
                  double probability);

/* Returns whether any were held. */
bool shuffle_release_all(struct shuffle *shuffle, struct queue *queue);
