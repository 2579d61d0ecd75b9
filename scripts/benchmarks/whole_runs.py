"""What a user gains by adding the preload: whole processes, from exec to exit."""

from benchmarks import workloads
from benchmarks.figures import per, print_table, show, show_ratio
from benchmarks.race import DEFAULT, SEQUENTIAL, Bench, Lane, Setup
from benchmarks.workloads import Workload
from pagewarp import units
from pagewarp.measure import Spread
from pagewarp.stats import Stats

# Forced speculation can be thirty times slower, which a part of the run shows well enough.
COLUMNS = {
    setup.label: setup
    for setup in (Setup("never", {"SPECULATE": "never"}), DEFAULT,
                  Setup("always", {"SPECULATE": "always"}, patience=1.1))
}
# A brief run is held to the time that it loses, and not to a ratio.
BRIEF_SECONDS = 1 / 3
BRIEF_LOSS_SECONDS = 0.030
# From here up, the objects outweigh the rest of the process.
MANY_OBJECTS = 100000

Lanes = dict[str, Lane]


def show_whole(lane: Lane, other: Lane) -> str:
    mark = "~" if lane.is_estimate or other.is_estimate else ""
    return mark + show_ratio(lane.whole_against(other))


def goal_cell(workload: Workload, lanes: Lanes) -> str:
    ours, plain = lanes["default"], lanes["sequential"]
    if workload.goal == workloads.FLOOR and Spread.of(plain.seconds).median < BRIEF_SECONDS:
        lost = Spread.of(mine - other for mine, other in zip(ours.seconds, plain.seconds)).median
        text = f"{lost * 1e3:+.0f} ms, of {BRIEF_LOSS_SECONDS * 1e3:.0f}"
        is_met = lost <= BRIEF_LOSS_SECONDS
    elif workload.goal_omits_init:
        text, is_met = f"{workload.goal:g} after INIT", ours.against(plain).median >= workload.goal
    else:
        text, is_met = f"{workload.goal:g}", ours.whole_against(plain).median >= workload.goal
    return text if is_met else f"{text}, missed"


def speculated_share(run: Stats) -> float:
    in_turn = run["sequential_events"] + run["serial_events"]
    return max(0, 1 - per(in_turn, run["committed_events"]))


def default_cells(workload: Workload, lanes: Lanes) -> list[str]:
    ours = lanes["default"]
    return [f"{ours.against(lanes['sequential']).median:.2f}",
            f"{ours.spread(speculated_share).median:.0%}", goal_cell(workload, lanes)]


def memory_row(name: str, lanes: Lanes) -> list[str]:
    sizes = (lane.spread(lambda run: run["peak_rss_bytes"] / run["objects"]).median
             for lane in lanes.values())
    return [name, *map(units.size, sizes)]


def speedup(bench: Bench) -> None:
    has_default = "default" in bench.columns
    memory = []

    def row(workload: Workload) -> list[str]:
        lanes = bench.race(workload, [SEQUENTIAL, *(COLUMNS[label] for label in bench.columns)])
        plain = lanes["sequential"]
        if plain.runs[0]["objects"] >= MANY_OBJECTS:
            memory.append(memory_row(workload.name, lanes))
        return [workload.name, show(Spread.of(plain.seconds), units.duration),
                *(show_whole(lanes[label], plain) for label in bench.columns),
                *(default_cells(workload, lanes) if has_default else [])]

    print_table(
        f"Whole processes on {bench.threads} threads, as a multiple of the speed without the "
        "preload. A figure with ~ is scaled up from a part of the run",
        ["Workload", "No preload", *bench.columns,
         *(["default, after INIT", "Speculated", "Goal"] if has_default else [])],
        map(row, bench.workloads))
    if memory:
        print_table("Peak memory of the process for each object",
                    ["Workload", "No preload", *bench.columns], memory)
