/* Prints what a program takes from the headers at compile time. The sizes of structures are left
 * out, since they may grow at the end. tests/rootsim3 holds that interface's structure. */
#include <ROOT-Sim.h>
#include <pagewarp-process.h>
#include <pagewarp.h>
#include <pagewarp/hooks.h>
#include <signal.h>

#define FIELD(name)                                                                                \
    printf("%s.%s at %zu, %zu bytes\n", structure, #name, offsetof(shown, name),                   \
           sizeof(((shown *)NULL)->name))
#define STRUCTURE(type, ...)                                                                       \
    do {                                                                                           \
        typedef type shown;                                                                        \
        const char *structure = #type;                                                             \
        __VA_ARGS__;                                                                               \
    } while (0)
#define CONSTANT(name) printf("%s is %ld\n", #name, (long)(name))

static void show_structures(void)
{
    STRUCTURE(struct pagewarp_stats, FIELD(checkpoints_full), FIELD(checkpoints_incremental),
              FIELD(bytes_full), FIELD(bytes_incremental), FIELD(restores), FIELD(bytes_restored),
              FIELD(faults), FIELD(fault_nanoseconds), FIELD(mprotect_calls), FIELD(repartitions),
              FIELD(foreign_writes), FIELD(area_bytes), FIELD(copier_aborts));
    STRUCTURE(struct pagewarp_costs, FIELD(fault), FIELD(protect_call), FIELD(protect_page),
              FIELD(copy_page), FIELD(compare_page), FIELD(page_bytes));
    STRUCTURE(struct pagewarp_page_run, FIELD(first_page), FIELD(pages), FIELD(group_pages),
              FIELD(write_share), FIELD(open));
    STRUCTURE(struct pagewarp_window, FIELD(base), FIELD(size), FIELD(marks), FIELD(epoch));
    STRUCTURE(struct pagewarp_hooks, FIELD(version), FIELD(window), FIELD(prepare),
              FIELD(areas_start), FIELD(areas_size), FIELD(before_store),
              FIELD(before_checked_load), FIELD(before_unhooked_call));
    STRUCTURE(simulation_configuration, FIELD(ncores), FIELD(nprocesses), FIELD(timeout),
              FIELD(ckpt_period), FIELD(ongvt_period), FIELD(serial));
}

int main(void)
{
    show_structures();
    CONSTANT(PAGEWARP_IRREVOCABLE_CALL);
    CONSTANT(PAGEWARP_IRREVOCABLE_FOR_ALL);
    CONSTANT(PAGEWARP_IRREVOCABLE_FAILURE);
    CONSTANT(PAGEWARP_IRREVOCABLE_INTERRUPTED);
    CONSTANT(SIGRTMAX - PAGEWARP_INTERRUPT_SIGNAL);
    CONSTANT(PAGEWARP_CHUNK_BYTES);
    CONSTANT(PAGEWARP_PROCESS_STACK_DEFAULT);
    CONSTANT(sizeof(pagewarp_process));
    CONSTANT(sizeof(simtime_t));
    CONSTANT(INIT);
    CONSTANT(TOPOLOGY_HEXAGON);
    CONSTANT(TOPOLOGY_SQUARE);
    CONSTANT(TOPOLOGY_MESH);
    CONSTANT(TOPOLOGY_STAR);
    CONSTANT(TOPOLOGY_RING);
    CONSTANT(TOPOLOGY_BIDRING);
    return 0;
}
