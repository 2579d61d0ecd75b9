/* Shows what the USE interface hands to a model. Object k has an event at each time n + k/100, with
 * n from 1 to --last, and may end after --enough times k+1 of them. */
#include <ROOT-Sim.h>

static int last = 3;
static int enough = INT32_MAX / 64;

struct argp_option model_options[] = {{"last", 'l', "N", 0, "Time of the last event", 0},
                                      {"enough", 1000, "N", 0, "Events until OnGVT agrees", 0},
                                      {"verbose", 1001, NULL, 0, "Print the configuration", 0},
                                      {0}};

error_t model_parse_opt(int key, char *text, struct argp_state *parser)
{
    (void)parser;
    if (key == 'l')
        last = parseInt(text);
    else if (key == 1000)
        enough = parseInt(text);
    else if (key == 1001)
        printf("objects %u threads %u\n", n_prc_tot, pdes_config.ncores);
    else
        return ARGP_ERR_UNKNOWN;
    return 0;
}

static void print_parameters(void *args)
{
    int whole = GetParameterInt(args, "whole");
    printf("%d %g %g %d %s\n", whole, GetParameterDouble(args, "real"),
           GetParameterFloat(args, "real"), GetParameterBool(args, "truth"),
           GetParameterString(args, "text"));
}

void ProcessEvent(int me, simtime_t now, int type, void *content, size_t size, int *events)
{
    if (type == INIT) {
        if (IsParameterPresent(content, "parameters"))
            print_parameters(content);
        SetState(events = calloc(1, sizeof *events));
    } else if (size != sizeof now || *(simtime_t *)content != now || current_lp != (unsigned)me) {
        abort();
    } else {
        ++*events;
        if (last < 1000)
            printf("%.2f ", now);
    }
    simtime_t next = *events + 1 + me / 100.0;
    if (*events < last)
        ScheduleNewEvent((unsigned)me, next, 1, &next, sizeof next);
}

int OnGVT(int me, const int *events)
{
    return *events >= enough * (me + 1);
}
