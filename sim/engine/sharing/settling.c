/* Each step is skipped where nothing calls for it, since a pause is to cost what was written. */
#include "sim/engine/sharing/settling.h"

#include "sim/engine/sharing/audit.h"
#include "sim/engine/sharing/blame.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/exposure.h"
#include "sim/engine/sharing/status.h"
#include "sim/engine/sharing/thread_locals.h"

static struct {
    bool has_call_backs;
    unsigned audited_generation;
} settled;

void settling_begin(void)
{
    memset(&settled, 0, sizeof settled);
}

void settling_note_call_backs(void)
{
    settled.has_call_backs = true;
}

static bool seal(void)
{
    blame_forget_pages();
    return commons_seal();
}

static void find_what_is_exposed(void)
{
    thread_locals_spread();
    bool has_changed = exposure_accept();
    if (commons_need_survey()) {
        (void)pagewarp_isolate(NULL);
        commons_survey();
        has_changed = true;
    }
    if (has_changed) {
        exposure_restart();
        commons_visit_roots(exposure_scan, NULL);
    }
    thread_locals_visit_roots(exposure_scan, NULL);
    exposure_update();
}

bool settling_run(void)
{
    find_what_is_exposed();
    unsigned generation =
        exposure.generation + (commons.tallies.count > 0) + (commons.adopted.count > 0);
    if (generation != settled.audited_generation)
        audit_distrust_all();
    settled.audited_generation = generation;
    sharing.audits =
        exposure.level != EXPOSES_NOTHING || commons.adopted.count > 0 || settled.has_call_backs;
    return pagewarp_commons_are_whole() && seal();
}

bool settling_seal(void)
{
    return commons_need_survey() || exposure_is_outdated() ? settling_run() : seal();
}
