/* Stands in front of a ROSS run: chooses the LPs to adopt, and keeps the border wherever ROSS calls
 * the model for no LP. */
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/check/check.h"
#include "sim/interfaces/ross/engine_memory.h"
#include "sim/interfaces/ross/fingerprint.h"
#include "sim/interfaces/ross/handlers.h"
#include "sim/interfaces/ross/journal.h"
#include "sim/interfaces/ross/model_calls.h"
#include "sim/interfaces/ross/tally.h"
#include "sim/interfaces/ross/wrap.h"

#include <dlfcn.h>
#include <math.h>
#include <string.h>

DECLARE_WRAPPED(tw_define_lps);
DECLARE_WRAPPED(tw_init);
DECLARE_WRAPPED(tw_run);
DECLARE_WRAPPED(tw_scheduler_rollback_and_cancel_events_pe);

static struct settings settings;
static struct rank_subject subject;
static struct rank_progress progress;

/* The model's own, behind those that ROSS calls. */
static struct {
    map_custom_f mapping;
    tw_petype pe;
    void (*gvt_hook)(tw_pe *pe, bool past_end_time);
} model;

/* ---- Setting up ---- */

void WRAP(tw_init)(int *argc, char ***argv)
{
    bool from_model = border_enter_engine();
    /* ROSS takes its own options out. */
    size_t bytes = (size_t)*argc * sizeof **argv;
    subject.argc = *argc;
    subject.argv = memcpy(or_out_of_memory(malloc(bytes + 1), "the arguments"), *argv, bytes);
    REAL(tw_init)(argc, argv);
    border_leave_engine(from_model);
}

static void on_mapping(void)
{
    IN_MODEL(model.mapping());
}

void WRAP(tw_define_lps)(tw_lpid count, size_t message_bytes)
{
    model.mapping = g_tw_custom_initial_mapping;
    if (model.mapping != NULL)
        g_tw_custom_initial_mapping = on_mapping;
    IN_ENGINE(REAL(tw_define_lps)(count, message_bytes));
    g_tw_custom_initial_mapping = model.mapping;
}

/* ---- Around the events ---- */

static void on_gvt_hook(tw_pe *pe, bool past_end_time)
{
    journal_note_outside_work();
    journal_undo_writers();
    journal_settle();
    IN_MODEL(model.gvt_hook(pe, past_end_time));
    journal_note_outside_work();
}

/* GVT hooks call this before they change the LPs. */
void WRAP(tw_scheduler_rollback_and_cancel_events_pe)(tw_pe *pe)
{
    bool from_model = border_enter_engine();
    journal_note_outside_work();
    REAL(tw_scheduler_rollback_and_cancel_events_pe)(pe);
    if (subject.has_journals)
        journal_expect_outside_writes();
    border_leave_engine(from_model);
}

static void before_lp_init(tw_pe *pe)
{
    IN_MODEL(model.pe.pre_lp_init(pe));
}

static void after_lp_init(tw_pe *pe)
{
    IN_MODEL(model.pe.post_lp_init(pe));
    model.gvt_hook = g_tw_gvt_hook;
    if (subject.has_journals && model.gvt_hook != NULL)
        g_tw_gvt_hook = on_gvt_hook;
    rank_report_start_clock();
}

static void after_events(tw_pe *pe)
{
    rank_report_stop_clock();
    handlers_finish();
    /* Next, ROSS replaces a rank's times with the longest of all. */
    progress = tally_progress();
    model.pe.final(pe);
}

/* ---- Starting ---- */

static void read_settings(void)
{
    struct settings_error error;
    settings_set_defaults(&settings);
    if (!settings_read_environment(&settings, &error))
        message_fatal("%s", error.text);
    message_set_level(settings.log);
    if (tw_ismaster())
        settings_warn_of_unknown();
    if (settings.save_path[0] != '\0' || isfinite(settings.save_every) ||
        isfinite(settings.save_at))
        message_fatal("a run under ROSS cannot be saved, since an image cannot hold MPI's "
                      "connections; unset PAGEWARP_SAVE, PAGEWARP_SAVE_EVERY and PAGEWARP_SAVE_AT");
}

/* ROSS has by now replaced the option's value. It takes any start of an option's name. */
static void warn_if_made_sequential(void)
{
    for (int index = 1; index < subject.argc && strcmp(subject.argv[index], "--") != 0; index++) {
        const char *value = strchr(subject.argv[index], '=');
        if (strncmp(subject.argv[index], "--sy", strlen("--sy")) == 0 && value != NULL &&
            strncmp(subject.argv[index], "--synch", (size_t)(value - subject.argv[index])) == 0 &&
            strcmp(value, "=3") == 0 && g_tw_synchronization_protocol == SEQUENTIAL)
            message_error("on one rank ROSS turns --synch=3 into a sequential run, so nothing was "
                          "rolled back and nothing was tested; use mpirun -np 2 or more");
    }
}

static void refuse_impossible_check(void)
{
    if (!settings.checks_ross_reverse)
        return;
    if (g_tw_synchronization_protocol != SEQUENTIAL)
        message_fatal(
            "PAGEWARP_ROSS_REVERSE=check needs a sequential run: one rank, and --synch=1");
    if (!library_is_loaded())
        message_fatal("PAGEWARP_ROSS_REVERSE=check needs libpagewarp.so: start the program with "
                      "pagewarp run");
}

static void refuse_what_cannot_work(void)
{
    if (settings.mode == MODE_INSTRUMENTED || settings.mode == MODE_BACKTRAIL)
        message_fatal("under ROSS, PAGEWARP_MODE accepts auto, buddy, page or full: the other "
                      "modes would miss ROSS's own writes to the random streams");
    if (settings.copier != COPIER_OFF)
        message_fatal("under ROSS, PAGEWARP_COPIER must be off: an LP is saved just before its "
                      "event, so a background copy would have no time to run");
}

static void set_engine_memory_apart(void)
{
    /* With a shared ROSS the program holds copies of the variables, but never of the functions. */
    const void *shared_ross = dlsym(RTLD_NEXT, "tw_run");
    if (!engine_memory_add_library(shared_ross != NULL ? shared_ross : (void *)&g_tw_gvt_done))
        message_fatal("ROSS's own globals lie among the model's, and would roll back with them: "
                      "link libROSS.a under that name and without -flto, with GNU ld or lld");
    const void *mpi = dlsym(RTLD_NEXT, "PMPI_Init");
    if (mpi == NULL || !engine_memory_add_library(mpi))
        message_fatal("MPI's own globals lie among the model's, and would roll back with them: "
                      "link MPI as a shared library");
}

static bool adopts(void)
{
    return subject.is_optimistic || settings.checks_ross_reverse;
}

static bool is_to_adopt(const tw_lp *lp)
{
    return lp != NULL && lp->type != NULL && lp->type->event != NULL &&
           (lp->type->revent == NULL || settings.ignores_ross_reverse ||
            settings.checks_ross_reverse);
}

static void refuse_sampling_of(const tw_lp *lp)
{
    const st_model_types *samplers = lp->model_types;
    if (samplers != NULL && ((g_st_model_stats != 0 && samplers->model_stat_fn != NULL) ||
                             (g_st_use_analysis_lps && samplers->sample_event_fn != NULL)))
        message_fatal(
            "--model-stats would sample LP %llu outside its events, where a rollback "
            "loses what the sampler resets; take such samples with --synch=1 or --synch=2",
            (unsigned long long)lp->gid);
}

static void adopt_lps(void)
{
    size_t count = 0;
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        count += is_to_adopt(g_tw_lp[id]);
    if (count == 0) {
        if (library_is_loaded() && tw_ismaster())
            message_info("every LP of rank 0 has a reverse handler, and is left to ROSS; with "
                         "PAGEWARP_ROSS_REVERSE=ignore Pagewarp takes them");
        return;
    }
    refuse_what_cannot_work();
    if (strcmp(settings.shared, "all") != 0)
        set_engine_memory_apart();
    if (settings.check)
        model_calls_never_defer();
    handlers_start(&settings, count, count < g_tw_nlp + g_st_analysis_nlp);
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        if (is_to_adopt(g_tw_lp[id])) {
            refuse_sampling_of(g_tw_lp[id]);
            handlers_adopt(g_tw_lp[id]);
        }
    }
    subject.has_journals = true;
}

/* Without the preload the model is left as it is. ROSS's debugging modes commit nothing, or look an
 * LP's type up by its address. */
static bool watch_other_lps(void)
{
    tw_synch mode = g_tw_synchronization_protocol;
    if (!library_is_loaded() || mode == OPTIMISTIC_DEBUG || mode == SEQUENTIAL_ROLLBACK_CHECK)
        return false;
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        tw_lp *lp = g_tw_lp[id];
        if (lp != NULL && lp->type != NULL && !(adopts() && is_to_adopt(lp)))
            fingerprint_watch(lp);
    }
    return true;
}

void WRAP(tw_run)(void)
{
    bool from_model = border_enter_engine();
    tw_synch mode = g_tw_synchronization_protocol;
    read_settings();
    subject.rank = (unsigned)g_tw_mynode;
    subject.ranks = tw_nnodes();
    subject.objects = (uint32_t)g_tw_nlp;
    subject.is_optimistic = mode != NO_SYNCH && mode != SEQUENTIAL && mode != CONSERVATIVE;
    refuse_impossible_check();
    bool has_fingerprint = watch_other_lps();
    if (adopts())
        adopt_lps();
    rank_report_start(&settings, &subject);
    model.pe = g_tw_pe->type;
    g_tw_pe->type.pre_lp_init = before_lp_init;
    g_tw_pe->type.post_lp_init = after_lp_init;
    g_tw_pe->type.final = after_events;

    REAL(tw_run)();

    rank_report_finish(&progress);
    fingerprint_report(has_fingerprint);
    if (settings.checks_ross_reverse)
        check_report();
    else if (has_fingerprint)
        warn_if_made_sequential();
    border_leave_engine(from_model);
}
