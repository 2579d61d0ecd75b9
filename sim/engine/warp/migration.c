/* Each worker weighs, picks and takes in its own objects. The main thread only plans. */
#include "sim/engine/warp/migration.h"

#include "base/clock.h"
#include "sim/engine/warp/balance.h"
#include "sim/engine/warp/crew.h"
#include "sim/engine/warp/gvt.h"
#include "sim/engine/warp/rollback.h"

/* Between looks, whatever they cost. The longest grows with the objects, as a look does. */
#define SHORTEST_PERIOD_MICROSECONDS 4000
#define LONGEST_PERIOD_MICROSECONDS 20000
#define LONGEST_PERIOD_MICROSECONDS_PER_OBJECT 20.0

/* Most of many objects have not run yet. */
#define FIRST_LOOK_MICROSECONDS_PER_OBJECT 1.0

/* Weighing takes at most one part in so many of the time, and moving one in so many. */
enum { PERIODS_PER_WEIGHING = 400, PERIODS_PER_MOVE = 20 };

/* Fewer say nothing of the load. */
enum { EVENTS_PER_WORKER = 256 };

/* What is left of an object's load after a look. */
#define FADING 0.75F

/* A worker that undoes nearly all still has some load. */
#define LEAST_USEFUL_SHARE 0.1

struct scales {
    _Alignas(CACHE_LINE) double load;
    double useful_share; /* a worker that is ahead looks busy with work that it will undo */
    uint64_t processed;  /* these two at the last look */
    uint64_t undone;
    double fading_processed;
    double fading_undone;
};

struct shipment {
    _Alignas(CACHE_LINE) struct list objects;
    struct history_keeper courier;
};

float *object_loads;

static struct {
    struct scales *scales; /* these four have room for one item for each worker */
    double *loads;
    struct transfer *transfers;
    struct shipment *shipments;
    size_t transfer_count;
    uint64_t next_look_at;
    uint64_t kept_at_look;
    uint64_t count;
} migration;

void migration_init(void)
{
    memset(&migration, 0, sizeof migration);
    object_loads = must_map(simulation.model.objects, sizeof *object_loads, "the objects");
    migration.scales = must_allocate(warp.worker_count, sizeof(struct scales), "the workers");
    migration.loads = must_allocate(warp.worker_count, sizeof(double), "the workers");
    migration.transfers = must_allocate(warp.worker_count, sizeof(struct transfer), "the workers");
    migration.shipments = must_allocate(warp.worker_count, sizeof(struct shipment), "the workers");
}

void migration_release(void)
{
    unmap(object_loads, simulation.model.objects, sizeof *object_loads);
    for (uint32_t index = 0; index < warp.worker_count; index++)
        list_release(&migration.shipments[index].objects);
    free(migration.scales);
    free(migration.loads);
    free(migration.transfers);
    free(migration.shipments);
}

static double objects_per_worker(void)
{
    return (double)simulation.model.objects / warp.active_count;
}

void migration_restart(void)
{
    migration.next_look_at =
        clock_ticks() +
        ticks_in_microseconds(FIRST_LOOK_MICROSECONDS_PER_OBJECT * objects_per_worker());
}

uint64_t migration_count(void)
{
    return migration.count;
}

static void weigh(uint32_t number)
{
    const struct worker *worker = &warp.workers[number];
    struct scales *scales = &migration.scales[number];
    double processed = FADING * (scales->fading_processed +
                                 (double)(worker_processed(worker) - scales->processed));
    double undone =
        FADING * (scales->fading_undone + (double)(worker->counts.undone - scales->undone));
    double ticks = 0;
    for (uint32_t object = worker->holding.first; object < worker->holding.end; object++)
        if (owners[object] == number)
            ticks += object_loads[object] *= FADING;
    double useful_share = fmax(LEAST_USEFUL_SHARE, 1 - undone / (processed + 1));
    *scales = (struct scales){ticks * useful_share,  useful_share, worker_processed(worker),
                              worker->counts.undone, processed,    undone};
}

/* ---- Giving ---- */

/* Takes objects from the side that faces the receiver, which keeps neighbours together. */
static bool pack(struct worker *from, const struct transfer *transfer, struct shipment *shipment)
{
    struct holding *holding = &from->holding;
    double moved = 0;
    for (uint32_t step = 0; step < holding->end - holding->first; step++) {
        uint32_t number =
            transfer->to > transfer->from ? holding->end - 1 - step : holding->first + step;
        if (__atomic_load_n(&owners[number], __ATOMIC_RELAXED) != from->number)
            continue;
        double load = object_loads[number] * migration.scales[from->number].useful_share;
        enum balance_verdict verdict = balance_judge(transfer, moved, load);
        if (verdict == BALANCE_DONE)
            break;
        if (verdict == BALANCE_SKIP)
            continue;
        history_hand_over(&warp.objects[number].history, &from->keeper, &shipment->courier);
        list_add(&shipment->objects, &warp.objects[number]);
        __atomic_store_n(&owners[number], (uint16_t)transfer->to, __ATOMIC_RELAXED);
        holding->count--;
        moved += load;
    }
    return moved > 0;
}

static void keep_own(const struct worker *worker, struct list *objects)
{
    size_t kept = 0;
    for (size_t index = 0; index < objects->count; index++)
        if (owners[object_number(objects->items[index])] == worker->number)
            objects->items[kept++] = objects->items[index];
    objects->count = kept;
}

static bool forward_if_moved(struct event *event, void *argument)
{
    struct worker *from = argument;
    uint32_t owner = owners[event->receiver];
    if (owner != from->number)
        mail_post(&from->post, owner, queue_entry_for(event));
    return owner != from->number;
}

static void give(uint32_t number)
{
    struct worker *worker = &warp.workers[number];
    bool has_given = false;
    for (size_t index = 0; index < migration.transfer_count; index++)
        if (migration.transfers[index].from == number)
            has_given |= pack(worker, &migration.transfers[index], &migration.shipments[index]);
    if (!has_given)
        return;
    keep_own(worker, &worker->lists.tracked);
    keep_own(worker, &worker->lists.touched);
    keep_own(worker, &worker->lists.collectable);
    rollback_sweep(worker);
    queue_remove_if(&worker->queue, forward_if_moved, worker);
    mail_flush(&worker->post);
}

/* ---- Taking ---- */

static void unpack(struct worker *to, struct shipment *shipment)
{
    for (size_t index = 0; index < shipment->objects.count; index++) {
        struct object *object = shipment->objects.items[index];
        history_hand_over(&object->history, &shipment->courier, &to->keeper);
        owners_widen(&to->holding, object_number(object));
        if (object->is_tracked)
            list_add(&to->lists.tracked, object);
        if (object->is_touched)
            list_add(&to->lists.touched, object);
        if (object->is_collectable)
            list_add(&to->lists.collectable, object);
    }
}

static void take(struct worker *worker)
{
    for (size_t index = 0; index < migration.transfer_count; index++)
        if (migration.transfers[index].to == worker->number)
            unpack(worker, &migration.shipments[index]);
    owners_narrow(&worker->holding, worker->number);
}

static void move_objects(void)
{
    crew_run(give);
    gvt_settle(take);
    for (size_t index = 0; index < migration.transfer_count; index++) {
        migration.count += migration.shipments[index].objects.count;
        migration.shipments[index].objects.count = 0;
    }
}

void migration_balance(void)
{
    uint64_t start = clock_ticks();
    if (warp.active_count == 1 || start < migration.next_look_at ||
        warp_events_kept() <
            migration.kept_at_look + (uint64_t)EVENTS_PER_WORKER * warp.active_count)
        return;
    migration.kept_at_look = warp_events_kept();
    crew_run(weigh);
    for (uint32_t number = 0; number < warp.active_count; number++)
        migration.loads[number] = migration.scales[number].load;
    migration.transfer_count =
        balance_plan(migration.loads, warp.active_count, migration.transfers);
    uint64_t period = PERIODS_PER_WEIGHING * (clock_ticks() - start);
    if (migration.transfer_count > 0)
        move_objects();

    uint64_t end = clock_ticks();
    double longest =
        LONGEST_PERIOD_MICROSECONDS + LONGEST_PERIOD_MICROSECONDS_PER_OBJECT * objects_per_worker();
    period = MAX_OF(period, PERIODS_PER_MOVE * (end - start));
    migration.next_look_at =
        end + CLAMP(period, ticks_in_microseconds(SHORTEST_PERIOD_MICROSECONDS),
                    ticks_in_microseconds(longest));
}
