/* A ROSS model whose LPs share memory and files in the ways that --does lists. Its lines start with
 * "result". What an LP computes does not depend on which others are on its rank. */
#include <pagewarp.h>
#include <ross.h>

#include <algorithm>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <map>
#include <string>
#include <vector>

namespace
{

constexpr unsigned LPS = 16;

char ways[256];
const tw_optdef options[] = {TWOPT_GROUP("Sharers"), TWOPT_CHAR("does", ways, "what events do"),
                             TWOPT_END()};

struct State {
    unsigned long long events;
    unsigned long long *slice;
    std::vector<unsigned> *committed;
    bool is_optimistic;
};

struct Message {
    unsigned value;
    unsigned saved;
};

enum { COUNTED, COMMITS, AT_COMMIT, DIGEST, TOTALS };
unsigned long long totals[TOTALS];
unsigned long long *slices;
std::vector<unsigned> wide(LPS << 14);
std::map<unsigned, unsigned> squares;

bool does(const char *way)
{
    return strstr(ways, way) != nullptr;
}

const double RATES[] = {0.1, 1e5 / 3, -1e-9 / 7};
double rate = RATES[0];

void set_rate(double value)
{
    if (std::find(std::begin(RATES), std::end(RATES), rate) == std::end(RATES))
        printf("result: nobody wrote the rate %a\n", rate);
    rate = value;
}

void on_gvt(tw_pe *, bool)
{
    set_rate(RATES[2]);
}

tw_event *make_event(unsigned value, tw_lp *lp)
{
    tw_lpid receiver = tw_rand_integer(lp->rng, 0, LPS - 1);
    tw_event *event = tw_event_new(receiver, 0.01 + tw_rand_exponential(lp->rng, 1), lp);
    static_cast<Message *>(tw_event_data(event))->value = value;
    return event;
}

void on_init(void *block, tw_lp *lp)
{
    auto *state = static_cast<State *>(block);
    state->slice = &slices[lp->gid];
    state->is_optimistic = g_tw_synchronization_protocol == OPTIMISTIC;
    state->committed = new std::vector<unsigned>;
    if (does("adopt"))
        pagewarp_adopt(state->slice, sizeof *state->slice);
    for (unsigned token = 0; token < 4; token++)
        tw_event_send(make_event(lp->gid * 4 + token, lp));
}

void add_at_commit(const void *data)
{
    totals[AT_COMMIT] += *static_cast<const unsigned *>(data);
}

void write_line(const std::string &line)
{
    if (does("cout"))
        std::cout << "result " << line << ' ' << line.size() << std::endl;
    if (does("format"))
        std::cout << "result " << std::hex << std::setw(6) << line.size() << std::dec << '\n';
    if (does("ofstream"))
        std::ofstream("log", std::ios::app) << "result " << line << '\n';
    if (does("fopen")) {
        FILE *file = fopen("log", "a");
        fprintf(file, "result %s\n", line.c_str());
        fclose(file);
    }
}

void on_event(void *block, tw_bf *, void *bytes, tw_lp *lp)
{
    auto *state = static_cast<State *>(block);
    auto *message = static_cast<Message *>(bytes);
    bool encodes = does("delta") && g_tw_synchronization_protocol == OPTIMISTIC;
    if (encodes)
        tw_snapshot(lp, sizeof *state);
    unsigned value = message->value * 31 + ++state->events + state->committed->size();
    if (does("counter") || (does("seldom") && static_cast<long>(tw_now(lp)) % 200 == 0))
        totals[COUNTED] += value;
    if (does("slice"))
        value += *state->slice += value;
    if (does("wide"))
        value += wide[(lp->gid << 14) + value % (1 << 14)] += value;
    if (does("map"))
        value += squares.try_emplace(value % 100, value % 100 * (value % 100)).first->second;
    if (does("at-commit"))
        pagewarp_at_commit(add_at_commit, &value, sizeof value);
    if (does("hook"))
        set_rate(value % 2 == 0 ? RATES[0] : RATES[1]);
    if (encodes)
        tw_snapshot_delta(lp, sizeof *state);
    message->saved = value;
    tw_event *next = make_event(value, lp);
    if (state->events % 50 == 0)
        write_line(std::to_string(lp->gid) + " has " + std::to_string(value));
    tw_event_send(next);
}

void on_reverse(void *, tw_bf *, void *, tw_lp *)
{
    if (!does("wrong"))
        tw_error(TW_LOC, "the reverse handler was called");
}

/* As CODES's rc_stack does, these keep what they need only where the run looks optimistic. */
void on_stacking(void *block, tw_bf *, void *bytes, tw_lp *lp)
{
    auto *state = static_cast<State *>(block);
    if (state->is_optimistic && g_tw_synchronization_protocol == OPTIMISTIC)
        state->committed->push_back(*state->slice);
    tw_event_send(make_event(*state->slice = static_cast<Message *>(bytes)->value + 1, lp));
}

void on_unstacking(void *block, tw_bf *, void *bytes, tw_lp *lp)
{
    auto *state = static_cast<State *>(block);
    if (state->committed->empty())
        tw_error(TW_LOC, "the stack is empty");
    *state->slice = state->committed->back();
    state->committed->pop_back();
    for (unsigned left = 2 + (does("unset") ? static_cast<Message *>(bytes)->saved : 0); left > 0;
         left--)
        tw_rand_reverse_unif(lp->rng);
}

void on_commit(void *block, tw_bf *, void *bytes, tw_lp *)
{
    unsigned saved = static_cast<Message *>(bytes)->saved;
    if (saved % 4 == 0)
        static_cast<State *>(block)->committed->push_back(saved);
    totals[COMMITS]++;
}

void on_final(void *block, tw_lp *lp)
{
    if (does("clock"))
        printf("result: LP %d ends at %a\n", static_cast<int>(lp->gid), tw_now(lp));
    auto *state = static_cast<State *>(block);
    totals[DIGEST] += state->events * *state->slice;
    for (unsigned value : *state->committed)
        totals[DIGEST] += value * state->events;
    delete state->committed;
}

void on_sample(void *block, tw_lp *, char *)
{
    static_cast<State *>(block)->events = 0;
}

tw_peid rank_of(tw_lpid lp)
{
    return lp / g_tw_nlp;
}

} // namespace

int main(int argc, char **argv)
{
    g_tw_ts_end = 100;
    tw_opt_add(options);
    tw_init(&argc, &argv);
    static tw_lptype type = {on_init, nullptr,  on_event, nullptr,
                             nullptr, on_final, rank_of,  sizeof(State)};
    type.revent = does("reverse") ? on_reverse : nullptr;
    type.commit = does("handler") ? on_commit : nullptr;
    if (does("stack")) {
        type.event = on_stacking;
        type.revent = on_unstacking;
    }
    static st_model_types samplers = {nullptr, 0, on_sample, 1, nullptr, nullptr, 0};
    slices = static_cast<unsigned long long *>(tw_calloc(TW_LOC, "slices", sizeof *slices, LPS));
    std::vector<State> states(LPS);
    g_tw_events_per_pe = 16384;
    tw_define_lps(LPS / tw_nnodes(), sizeof(Message));
    for (tw_lpid id = 0; id < g_tw_nlp; id++) {
        tw_lp_settype(id, &type);
        st_model_settype(id, &samplers);
        if (does("own-state"))
            g_tw_lp[id]->cur_state = &states[id];
    }
    if (does("hook")) {
        g_tw_gvt_hook = on_gvt;
        tw_trigger_gvt_hook_every(1);
    }
    g_tw_delta_sz = 32768;
    tw_run();

    for (const State &state : states)
        totals[DIGEST] += state.events;
    unsigned long long sums[TOTALS];
    MPI_Reduce(totals, sums, TOTALS, MPI_UNSIGNED_LONG_LONG, MPI_SUM, 0, MPI_COMM_WORLD);
    if (tw_ismaster())
        printf("result: %llu counted, %llu commits, %llu at commit, digest %llx\n", sums[COUNTED],
               sums[COMMITS], sums[AT_COMMIT], sums[DIGEST]);
    tw_end();
}
