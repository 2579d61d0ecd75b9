/* The model interface of ROOT-Sim 3, on Pagewarp's engine. The model has its own main, which fills
 * in a configuration and calls RootsimInit and RootsimRun. */
#ifndef PAGEWARP_ROOTSIM3_ROOT_SIM_H
#define PAGEWARP_ROOTSIM3_ROOT_SIM_H

/* Existing models rely on getting all of these from here. */
#include <float.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef double simtime_t;
typedef uint64_t lp_id_t;
#define SIMTIME_MAX DBL_MAX

/* Each object gets LP_INIT at time 0, and LP_FINI on its final state after the run. */
enum rootsim_event { LP_INIT = 65534, LP_FINI };

typedef void (*ProcessEvent_t)(lp_id_t me, simtime_t now, unsigned event_type,
                               const void *event_content, unsigned event_size, void *state);

/* Asked after each event of an object until it says true. The run ends once all have. */
typedef bool (*CanEnd_t)(lp_id_t me, const void *state);

enum log_level { LOG_TRACE, LOG_DEBUG, LOG_INFO, LOG_WARN, LOG_ERROR, LOG_FATAL, LOG_SILENT };

/* SERIAL runs sequentially even with the preload. */
enum synchronization_algorithm { SERIAL = 1, TIME_WARP };

/* A PAGEWARP_ variable that is set wins over the field for the same thing. */
struct simulation_configuration {
    lp_id_t lps;                /* the number of objects */
    unsigned n_threads;         /* 0 is the usable cores */
    simtime_t termination_time; /* run the events before it; 0 is no limit */
    unsigned gvt_period;        /* no effect */
    enum log_level log_level;   /* LOG_WARN and above leave only errors */
    FILE *logfile;              /* no effect: messages go to standard error */
    const char *stats_file;     /* the statistics go to this path plus ".json" */
    unsigned ckpt_interval;     /* in events; 0 adapts */
    bool core_binding;          /* no effect */
    enum synchronization_algorithm synchronization; /* 0 is TIME_WARP */
    bool serial;                                    /* the older way to ask for SERIAL */
    ProcessEvent_t dispatcher;
    CanEnd_t committed;
};

/* Copies the configuration. Returns 0, or -1 after printing what is wrong with it. The label keeps
 * it apart from the function that programs built before `synchronization` existed still call. */
int RootsimInit(const struct simulation_configuration *configuration) __asm__(
    "pagewarp_rootsim3_init");

/* Returns 0 after a complete run, -1 without a configuration, else a status to exit with. */
int RootsimRun(void);

/* From an event, the run ends after that event. From anywhere else, as soon as it can. */
void RootsimStop(void);

/* Copies the content. The label keeps it apart from USE's, whose receiver is narrower. */
void ScheduleNewEvent(lp_id_t receiver, simtime_t timestamp, unsigned event_type,
                      const void *event_content,
                      unsigned event_size) __asm__("pagewarp_rootsim3_send");

/* Sets the pointer that the object's later events receive. */
void SetState(void *state);

/* The malloc family, which rolls back just as well. A size of 0 gives NULL and frees nothing. */
void *rs_malloc(size_t size);
void *rs_calloc(size_t count, size_t size);
void *rs_realloc(void *memory, size_t size);
void rs_free(void *memory);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
