/* Load is measured time, so a slow core sheds objects just as a busy one does. */
#include "sim/engine/warp/balance.h"

#include "base/clock.h"
#include "sim/engine/warp/warp.h"

#define SHORTEST_PERIOD_MICROSECONDS 4000
#define FIRST_LOOK_MICROSECONDS_PER_OBJECT 1.0
#define TOLERATED_EXCESS 0.03

/* Looking is kept to this fraction of the time, and waits for enough events to judge by. */
enum { PERIODS_PER_LOOK = 400, EVENTS_PER_WORKER = 256 };

struct load {
    double ticks;
    double useful_share; /* a worker that is ahead looks busy with work that it will undo */
    bool gave;
};

static uint64_t next_look_at;

static uint16_t even_owner(uint32_t object)
{
    return (uint16_t)((uint64_t)object * warp.active_count / simulation.model.objects);
}

void balance_begin(void)
{
    FOR_EACH_WORKER (worker)
        worker->objects = 0;
    for (uint32_t number = 0; number < simulation.model.objects; number++) {
        warp.owners[number] = even_owner(number);
        owner_of(number)->objects++;
    }
    /* A look is a pass over all objects, and most of many have not run yet. */
    next_look_at = clock_ticks() + ticks_in_microseconds(simulation.model.objects *
                                                         FIRST_LOOK_MICROSECONDS_PER_OBJECT);
}

static bool has_seen_enough(void)
{
    uint64_t events = 0;
    FOR_EACH_ACTIVE_WORKER (worker)
        events += worker_processed(worker) - worker->processed_when_balanced;
    return events >= (uint64_t)EVENTS_PER_WORKER * warp.active_count;
}

/* Returns the mean. */
static double measure(struct load *loads)
{
    FOR_EACH_ACTIVE_WORKER (worker) {
        uint64_t processed = worker_processed(worker) - worker->processed_when_balanced;
        uint64_t undone = worker->counts.undone - worker->undone_when_balanced;
        loads[worker->number] =
            (struct load){.useful_share = fmax(0.1, 1 - (double)undone / ((double)processed + 1))};
        worker->processed_when_balanced += processed;
        worker->undone_when_balanced += undone;
    }
    double total = 0;
    for (uint32_t number = 0; number < simulation.model.objects; number++) {
        struct load *load = &loads[warp.owners[number]];
        uint64_t *ticks = &warp.objects[number].load_ticks;
        *ticks -= *ticks / 4;
        load->ticks += (double)*ticks * load->useful_share;
        total += (double)*ticks * load->useful_share;
    }
    return total / warp.active_count;
}

static void move_object(struct object *object, struct worker *from, struct worker *to)
{
    history_hand_over(&object->history, &from->keeper, &to->keeper);
    from->objects--;
    to->objects++;
    warp.owners[object_number(object)] = (uint16_t)to->number;
    warp.migrations++;
}

/* Takes objects from the side that faces the receiver, which keeps neighbours together. */
static bool shift_load(struct load *loads, struct worker *from, struct worker *to, double wanted)
{
    uint32_t objects = simulation.model.objects;
    double moved = 0;
    for (uint32_t step = 0; step < objects && moved < 0.9 * wanted; step++) {
        uint32_t number = to > from ? objects - 1 - step : step;
        if (owner_of(number) != from)
            continue;
        double ticks = (double)warp.objects[number].load_ticks * loads[from->number].useful_share;
        if (ticks > 0 && moved + ticks <= 1.25 * wanted) {
            move_object(&warp.objects[number], from, to);
            moved += ticks;
        }
    }
    loads[from->number].ticks -= moved;
    loads[to->number].ticks += moved;
    loads[from->number].gave |= moved > 0;
    return moved > 0;
}

static bool forward_if_moved(struct event *event, void *argument)
{
    struct worker *from = argument;
    struct worker *to = owner_of(event->receiver);
    if (to == from)
        return false;
    from->cancelled_in_queue -= event->status == EVENT_CANCELLED;
    to->cancelled_in_queue += event->status == EVENT_CANCELLED;
    queue_add(&to->queue, event);
    return true;
}

static void hand_over(struct worker *from)
{
    queue_remove_if(&from->queue, forward_if_moved, from);
    size_t kept = 0;
    for (size_t index = 0; index < from->collectable.count; index++) {
        struct object *object = from->collectable.items[index];
        struct worker *to = owner_of(object_number(object));
        if (to == from)
            from->collectable.items[kept++] = object;
        else
            list_add(&to->collectable, object);
    }
    from->collectable.count = kept;
}

static void even_out(struct load *loads, double mean)
{
    FOR_EACH_ACTIVE_WORKER (from) {
        while (loads[from->number].ticks > mean * (1 + TOLERATED_EXCESS)) {
            struct worker *to = warp.workers;
            FOR_EACH_ACTIVE_WORKER (other)
                to = loads[other->number].ticks < loads[to->number].ticks ? other : to;
            double wanted = fmin(loads[from->number].ticks - mean, mean - loads[to->number].ticks);
            if (wanted < mean * TOLERATED_EXCESS / 2 || !shift_load(loads, from, to, wanted))
                break;
        }
        if (loads[from->number].gave)
            hand_over(from);
    }
}

void balance_load(void)
{
    static struct load loads[ENGINE_MAX_THREADS];
    uint64_t start = clock_ticks();
    if (warp.active_count == 1 || start < next_look_at || !has_seen_enough())
        return;
    double mean = measure(loads);
    uint64_t period = PERIODS_PER_LOOK * (clock_ticks() - start);
    even_out(loads, mean);
    uint64_t end = clock_ticks();
    period = MAX_OF(period, 20 * (end - start));
    next_look_at = end + CLAMP(period, ticks_in_microseconds(SHORTEST_PERIOD_MICROSECONDS),
                               ticks_in_microseconds(simulation.model.objects * 20.0 + 20000));
}

void balance_anew(void)
{
    for (uint32_t number = 0; number < simulation.model.objects; number++)
        if (warp.owners[number] != even_owner(number))
            move_object(&warp.objects[number], owner_of(number), &warp.workers[even_owner(number)]);
    FOR_EACH_WORKER (worker)
        hand_over(worker);
}
