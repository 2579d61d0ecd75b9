/* The model interface of USE, on Pagewarp's engine. The library brings main. A model defines
 *
 *     void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size,
 *                       void *state);
 *     bool OnGVT(unsigned me, void *state);                    optional: may the run end?
 *     struct argp_option model_options[];                      optional, with
 *     error_t model_parse_opt(int key, char *arg, struct argp_state *state);
 *
 * None of them is declared here, so a model may choose its own integer and pointer types.
 * A call with a bad argument ends the run with a message once its event commits. */
#ifndef PAGEWARP_USE_ROOT_SIM_H
#define PAGEWARP_USE_ROOT_SIM_H

/* Existing models rely on getting all of these from here. */
#include <argp.h>
#include <float.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* ---- Objects and events ---- */

typedef double simtime_t;
#define INFTY DBL_MAX

/* The type of each object's first event, at time 0. */
#undef INIT
#define INIT 9

/* For models that size tables by it. It is no limit of the engine's. */
#define MAX_LPs 4096
#define UNDEFINED_LP (MAX_LPs + 1)

/* The command line, to be read only. What was not given is 0. */
typedef struct {
    unsigned int ncores; /* the usable cores if not given */
    unsigned int nprocesses;
    int timeout;
    unsigned int ckpt_period;
    unsigned int ongvt_period;
    unsigned char serial;
} simulation_configuration;

extern simulation_configuration pdes_config;
#define n_prc_tot (pdes_config.nprocesses)

/* The object whose event is running. */
extern __thread unsigned int current_lp;

/* Copies the content. The time is absolute, and not before the running event's. */
void ScheduleNewEvent(unsigned int receiver, simtime_t timestamp, unsigned int event_type,
                      const void *event_content, unsigned int event_size);

/* Sets the pointer that the object's later events and OnGVT receive. */
void SetState(void *state);

/* Always 0: objects move between threads, and a result must not depend on where they are. */
unsigned int GetNumaNode(unsigned int object);

/* ---- Random numbers, from the running object's own stream ---- */

double Random(void);                                /* uniform, strictly between 0 and 1 */
int RandomRange(int min, int max);                  /* uniform, both ends included */
int RandomRangeNonUniform(int x, int min, int max); /* skewed like TPC-C's NURand */
double Expent(double mean);                         /* exponential */
double Normal(void);                                /* mean 0, variance 1 */
double Gamma(int order);                            /* sum of that many exponentials of mean 1 */
double Poisson(void);                               /* wait for a Poisson arrival: Expent(1) */
int Zipf(double skew, int limit);                   /* k in 1..limit, with weight 1 / k^skew */

/* ---- Topologies ---- */

#define TOPOLOGY_HEXAGON 1000
#define TOPOLOGY_SQUARE 1001
#define TOPOLOGY_MESH 1002
#define TOPOLOGY_STAR 1003
#define TOPOLOGY_RING 1004
#define TOPOLOGY_BIDRING 1005

/* A neighbour of the running object, each as likely as any other. */
unsigned int FindReceiver(int topology);

/* The neighbour in that direction or, at the edge of a grid, in the next one that has any. */
unsigned int GetNeighbourFromDirection(int topology, int direction);
unsigned int GetDirectionCount(int topology);

/* ---- Parameters: words of the command line, as NAME VALUE or NAME=VALUE ----
 * The first argument is not used. Getting a parameter that is absent is an error. */

bool IsParameterPresent(const void *args, const char *name);
int GetParameterInt(const void *args, const char *name);
float GetParameterFloat(const void *args, const char *name);
double GetParameterDouble(const void *args, const char *name);
bool GetParameterBool(const void *args, const char *name);
char *GetParameterString(const void *args, const char *name);

/* Malformed text is an error. */
int pagewarp_parse_int(const char *text);
double pagewarp_parse_double(const char *text);
bool pagewarp_parse_boolean(const char *text);
#define parseInt(text) pagewarp_parse_int(text)
#define parseDouble(text) pagewarp_parse_double(text)
#define parseFloat(text) ((float)pagewarp_parse_double(text))
#define parseBoolean(text) pagewarp_parse_boolean(text)

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
