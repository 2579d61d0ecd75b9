/* A ROSS model of spiking neurons, whose state lies in arrays that main allocates.
 *
 * Each neuron is an LP. At every beat it leaks, and fires if it is above its threshold. Its spikes
 * arrive half a beat later. It has a reverse handler, to check or to ignore:
 *     mpicc -O2 -g neurons.c $(pkg-config --cflags --libs pagewarp-ross) -o neurons
 *     PAGEWARP_ROSS_REVERSE=check pagewarp run -- ./neurons --synch=1 */
#include <ross.h>

#include <inttypes.h>

static unsigned total_neurons = 8192;
static unsigned fan_out = 8;
static double far = 0.1;

static const tw_optdef options[] = {
    TWOPT_GROUP("Neurons"), TWOPT_UINT("neurons", total_neurons, "neurons over all ranks"),
    TWOPT_UINT("fan-out", fan_out, "synapses of each neuron"),
    TWOPT_DOUBLE("far", far, "share of synapses that lead to any neuron, and not to a near one"),
    TWOPT_END()};

enum { NEAR = 64 };
enum kind { BEAT, SPIKE };

struct neuron {
    float potential, current;
    float bias, threshold;
    uint32_t spikes, events;
};

struct synapse {
    uint32_t target;
    float weight;
};

struct state {
    struct neuron *neuron;
    const struct synapse *synapses;
};

struct message {
    enum kind kind;
    float weight;
    struct neuron saved;
};

/* Of this rank. */
static struct neuron *neurons;
static struct synapse *synapses;

static double uniform(uint64_t seed)
{
    for (int round = 0; round < 3; round++)
        seed = (seed ^ seed >> 31) * 0x9E3779B97F4A7C15U + 1;
    return (double)(seed >> 11) / (double)(1ULL << 53);
}

static void build_network(uint32_t first, uint32_t count)
{
    neurons = tw_calloc(TW_LOC, "neurons", sizeof *neurons, count);
    synapses = tw_calloc(TW_LOC, "synapses", sizeof *synapses, (size_t)count * fan_out);
    for (uint32_t index = 0; index < count; index++) {
        uint64_t seed = (uint64_t)(first + index) << 20;
        neurons[index] = (struct neuron){.potential = (float)uniform(seed++), .threshold = 1};
        neurons[index].bias = (float)(0.11 + 0.08 * uniform(seed++));
        for (unsigned each = 0; each < fan_out; each++) {
            uint32_t reach = uniform(seed++) < far ? total_neurons : NEAR;
            struct synapse *synapse = &synapses[(size_t)index * fan_out + each];
            synapse->target = (first + index + (uint32_t)(uniform(seed++) * reach)) % total_neurons;
            synapse->weight = (float)(0.1 * uniform(seed++) - 0.045);
        }
    }
}

static void send(tw_lp *lp, tw_lpid target, enum kind kind, float weight)
{
    tw_event *event = tw_event_new(target, kind == BEAT ? 1 : 0.5, lp);
    struct message *message = tw_event_data(event);
    message->kind = kind;
    message->weight = weight;
    tw_event_send(event);
}

static void on_init(void *block, tw_lp *lp)
{
    *(struct state *)block = (struct state){&neurons[lp->id], &synapses[lp->id * fan_out]};
    send(lp, lp->gid, BEAT, 0);
}

static void on_event(void *block, tw_bf *bits, void *bytes, tw_lp *lp)
{
    (void)bits;
    const struct state *state = block;
    struct message *message = bytes;
    struct neuron *neuron = state->neuron;
    message->saved = *neuron;
    neuron->events++;
    if (message->kind == SPIKE) {
        neuron->current += message->weight;
        return;
    }
    neuron->potential = 0.9F * neuron->potential + neuron->bias + neuron->current;
    neuron->current = 0;
    if (neuron->potential > neuron->threshold) {
        neuron->potential = 0;
        neuron->spikes++;
        for (unsigned each = 0; each < fan_out; each++)
            send(lp, state->synapses[each].target, SPIKE, state->synapses[each].weight);
    }
    send(lp, lp->gid, BEAT, 0);
}

static void on_reverse(void *block, tw_bf *bits, void *bytes, tw_lp *lp)
{
    (void)bits, (void)lp;
    *((struct state *)block)->neuron = ((const struct message *)bytes)->saved;
}

static tw_peid rank_of(tw_lpid lp)
{
    return (tw_peid)(lp / g_tw_nlp);
}

static tw_lptype type = {.init = on_init,
                         .event = on_event,
                         .revent = on_reverse,
                         .map = rank_of,
                         .state_sz = sizeof(struct state)};

static void print_result(void)
{
    uint64_t own[3] = {0}, sums[3];
    for (const struct neuron *neuron = neurons; neuron < neurons + g_tw_nlp; neuron++) {
        own[0] += neuron->events;
        own[1] += neuron->spikes;
        own[2] += (uint64_t)(int64_t)(neuron->potential * 0x1p30F) * neuron->events;
    }
    MPI_Reduce(own, sums, 3, MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_ROSS);
    if (tw_ismaster())
        printf("result: %" PRIu64 " events, %" PRIu64 " spikes, digest %016" PRIx64 "\n", sums[0],
               sums[1], sums[2]);
}

int main(int argc, char **argv)
{
    g_tw_ts_end = 200;
    tw_opt_add(options);
    tw_init(&argc, &argv);
    if (total_neurons == 0 || total_neurons % tw_nnodes() != 0 || fan_out == 0)
        tw_error(TW_LOC,
                 "--neurons must be a multiple of the number of ranks, and --fan-out not 0");
    uint32_t count = total_neurons / tw_nnodes();
    build_network((uint32_t)g_tw_mynode * count, count);
    g_tw_events_per_pe = count * (fan_out + 4) + 16384;
    tw_define_lps(count, sizeof(struct message));
    for (tw_lpid id = 0; id < g_tw_nlp; id++)
        tw_lp_settype(id, &type);
    tw_run();
    print_result();
    tw_end();
    return 0;
}
