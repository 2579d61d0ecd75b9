#include "sim/engine/simulation.h"

#include "sim/engine/handler.h"
#include "sim/engine/list.h"
#include "sim/engine/outside.h"
#include "sim/engine/report/page_maps.h"
#include "sim/engine/report/report.h"
#include "sim/engine/stopping.h"

#include <errno.h>

/* Flags win over variables, so the library is told of every setting. */
static void pass_setting(const char *name, const char *value, bool is_number, void *unused)
{
    (void)is_number;
    (void)unused;
    if (pagewarp_set(name, value) != 0 && errno != EBUSY)
        message_fatal("%s", pagewarp_error());
}

void simulation_create_objects(bool with_memories)
{
    uint32_t objects = simulation.model.objects;
    simulation.slots = must_map(objects, sizeof *simulation.slots, "the objects");
    if (!with_memories)
        return;
    settings_visit(&simulation.options.settings, pass_setting, NULL);
    if (pagewarp_start(objects) != 0 && errno != EBUSY)
        message_fatal("%s", pagewarp_error());
    for (uint32_t object = 0; object < objects; object++) {
        simulation.slots[object].memory = pagewarp_create();
        if (simulation.slots[object].memory == NULL)
            message_fatal("%s", pagewarp_error());
    }
    simulation.has_memories = true;
}

static struct object_vars *begin_final(const struct event *event,
                                       void (*enter)(pagewarp_object *object))
{
    struct object_slot *slot = &simulation.slots[event->receiver];
    handler_begin(event, &slot->vars, EXECUTION_FINAL);
    if (simulation.has_memories)
        enter(slot->memory);
    return &slot->vars;
}

static void end_final(void)
{
    if (simulation.has_memories)
        (void)pagewarp_leave();
    handler_end();
}

void simulation_run_final(struct event *event)
{
    handler_call(event, event->payload, begin_final(event, pagewarp_enter));
    end_final();
}

void simulation_redo(struct event *event)
{
    struct object_vars *vars = begin_final(event, pagewarp_enter_speculative);
    execution.kind = EXECUTION_SPECULATIVE;
    handler_call(event, event->payload, vars);
    end_final();
}

void simulation_reset_vars(uint32_t object)
{
    simulation.slots[object].vars =
        (struct object_vars){.random = random_stream_for(execution_seed(), object),
                             .until_end_test = simulation.model.can_end != NULL};
}

struct event *simulation_init_object(uint32_t object)
{
    const struct model *model = &simulation.model;
    simulation_reset_vars(object);
    struct object_vars *vars = begin_final(
        &(struct event){.receiver = object, .type = model->init_type}, pagewarp_enter_first);
    model->handle(object, 0, model->init_type, model->init_payload, 0, NULL);
    handler_test_end(object, vars);
    end_final();
    (void)simulation_commit_outcome(execution.outcome);
    return execution.sent;
}

void simulation_finish_object(uint32_t object, double time)
{
    const struct model *model = &simulation.model;
    struct event event = {.key.time = time, .receiver = object, .type = model->fini_type};
    model->handle(object, time, model->fini_type, NULL, 0,
                  begin_final(&event, pagewarp_enter)->state);
    end_final();
    event_release_siblings(execution.pool, execution.sent);
}

bool simulation_commit_outcome(unsigned outcome)
{
    if ((outcome & OUTCOME_CAN_END) && --simulation.objects_unfinished == 0)
        simulation.ending = ENDING_ONGVT;
    if (outcome & OUTCOME_STOP)
        simulation.ending = ENDING_STOP;
    return simulation.ending != ENDING_NONE;
}

static void count_all(struct run_totals *totals)
{
    *totals = (struct run_totals){.objects = simulation.model.objects,
                                  .objects_unfinished = simulation.objects_unfinished,
                                  .ending = simulation.ending,
                                  .wall_seconds = report_wall_seconds()};
    if (simulation.has_memories)
        pagewarp_get_stats(&totals->library, sizeof totals->library);
    simulation.count(totals);
}

static void map_pages(double wall_seconds)
{
    uint32_t objects = simulation.model.objects;
    uint32_t mapped = !simulation.has_memories ? 0 : MIN_OF(objects, PAGE_MAPS_OBJECTS);
    for (uint32_t slot = 0; slot < mapped; slot++) {
        uint32_t object = (uint32_t)((uint64_t)slot * objects / mapped);
        void *snapshot = page_maps_begin_snapshot(slot, object, wall_seconds);
        pagewarp_visit_pages(simulation.slots[object].memory, page_maps_add_run, snapshot);
    }
}

bool simulation_poll(void)
{
    if (simulation.is_in_init)
        return simulation.ending != ENDING_NONE;
    outside_poll();
    double wall_seconds = report_wall_seconds();
    if (report_is_due(wall_seconds)) {
        struct run_totals totals;
        count_all(&totals);
        if (report_sample(&totals))
            map_pages(totals.wall_seconds);
    }
    double timeout = simulation.options.wall_timeout;
    if (simulation.ending == ENDING_NONE)
        simulation.ending =
            timeout > 0 && wall_seconds >= timeout ? ENDING_WALL_TIMEOUT : stopping_requested();
    if (simulation.ending == ENDING_NONE && simulation.wants_pause != NULL &&
        simulation.wants_pause(wall_seconds))
        simulation.ending = ENDING_WALL_TIMEOUT;
    return simulation.ending != ENDING_NONE;
}

void simulation_total(struct run_totals *totals)
{
    report_stop_clock();
    count_all(totals);
    simulation.explain(totals);
    if (report_keeps_statistics())
        map_pages(totals->wall_seconds);
}
