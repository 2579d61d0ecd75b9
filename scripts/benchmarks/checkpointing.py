"""The modes against one another, at a fixed interval."""

from dataclasses import replace

from benchmarks import figures, workloads
from benchmarks.figures import per_event, print_table, show, show_ratio
from benchmarks.race import SEQUENTIAL, Bench, Setup
from benchmarks.workloads import Workload
from pagewarp import gnuplot, units
from pagewarp.measure import Spread

PLAIN_MODES = ("full", "page", "buddy")
SLOW_ON_LARGE = {"full": 0.01, "page": 0.05, "buddy": 0.05}


def mode(name: str, interval: int = 10, share: float = 1) -> Setup:
    return Setup(name, {"MODE": name, "INTERVAL": str(interval)}, share=share)


def instrumented(bench: Bench, workload: Workload, interval: int = 10, share: float = 1) -> Setup:
    """At its best: the faster build where there are two, and no full checkpoints."""
    build = "pcs-macro" if workload.model == "pcs" else f"{workload.model}-instrumented"
    settings = {"MODE": "instrumented", "INTERVAL": str(interval), "FULL_PERIOD": "1e9"}
    return Setup("instrumented", settings, program=bench.model(build), share=share)


def modes(bench: Bench) -> None:
    cases = (
        (workloads.PCS, {"page": 0.2, "buddy": 0.5}),
        (workloads.SMALL, {"page": 0.1, "buddy": 0.3}),
        (workloads.LARGE, SLOW_ON_LARGE),
        (workloads.MOVING, SLOW_ON_LARGE),
        (workloads.SCATTERED, {"full": 0.3, "sequential": 10, "instrumented": 10}),
        (workloads.EVERY_PAGE, {"page": 0.008, "buddy": 0.12}),
    )
    rates, ratios = [], []
    for workload, shares in cases:
        setups = [mode(name, share=shares.get(name, 1)) for name in ("auto", *PLAIN_MODES)]
        lanes = bench.race(workload, [
            replace(SEQUENTIAL, share=shares.get("sequential", 1)), *setups,
            instrumented(bench, workload, share=shares.get("instrumented", 1)),
        ])
        rates.append([workload.name, *(show(lane.rate(), units.count) for lane in lanes.values())])
        auto = lanes["auto"]
        ratios.append([
            workload.name,
            *(show_ratio(auto.against(lanes[label])) for label in (*PLAIN_MODES, "instrumented")),
            *(f"{auto.spread(per_event(key)).median:.2g}" for key in ("faults", "mprotect_calls")),
            units.size(auto.spread(lambda run: run["peak_rss_bytes"]).median),
        ])
    print_table(f"Committed events per second at interval 10, {bench.threads} threads",
                ["Workload", *lanes], rates)
    print_table("Mode auto in the same runs",
                ["Workload", *(f"Against {label}" for label in (*PLAIN_MODES, "instrumented")),
                 "Faults per event", "mprotect per event", "Peak memory"], ratios)


def alone(bench: Bench) -> None:
    lanes = replace(bench, threads=1).race(workloads.LARGE, [SEQUENTIAL, mode("auto")])
    ratio = show_ratio(lanes["auto"].against(lanes["sequential"]))
    print(f"\nlarge on 1 thread at interval 10: auto runs at {ratio} of sequential.")


def cold_state(bench: Bench) -> None:
    """Protecting the cold state is paid once. A short run shows that cost, and what a long run adds
    to it shows that of the later checkpoints."""
    sizes = ("1638K", "16M", "160M")
    setups = [mode("auto"), replace(mode("auto", share=0.01), label="start")]
    costs: dict[str, dict[str, list[float]]] = {
        name: {size: [] for size in sizes}
        for name in ("An object's first 200 checkpoints", "A later checkpoint", "A restore")
    }
    for _ in range(bench.rounds):
        for size in sizes:
            workload = workloads.zones(size, f"-p 8 --state-size={size}", 200000)
            lanes = replace(bench, rounds=1).race(workload, setups)
            whole, start = lanes["auto"].runs[0], lanes["start"].runs[0]
            later = figures.per(figures.saving_seconds(whole) - figures.saving_seconds(start),
                                figures.checkpoints(whole) - figures.checkpoints(start))
            values = (figures.saving_seconds(start) / start["objects"], later,
                      figures.restore_seconds(whole))
            for by_size, value in zip(costs.values(), values):
                by_size[size].append(value)

    def growth(small: list[float], large: list[float]) -> str:
        return show_ratio(Spread.of(map(figures.per, large, small)))

    print_table("Mode auto with 8 hot pages, by the state of an object",
                ["Cost", "1.6 MiB", "16 MiB", "160 MiB", "16 over 1.6", "160 over 16"],
                ([name, *(show(Spread.of(by_size[size]), units.duration) for size in sizes),
                  *(growth(by_size[small], by_size[large])
                    for small, large in zip(sizes, sizes[1:]))]
                 for name, by_size in costs.items()))


def draw(bench: Bench, name: str, svg: str) -> None:
    bench.charts.mkdir(parents=True, exist_ok=True)
    (bench.charts / f"{name}.svg").write_text(svg + "\n", encoding="utf-8")


def paper(bench: Bench) -> None:
    """PCS as the buddy paper runs it."""
    setups = [mode(name, 80) for name in ("auto", *PLAIN_MODES)]
    setups.append(instrumented(bench, workloads.PCS, 80))
    lanes = bench.race(replace(workloads.PCS, duration=250), setups)
    sizes = {label: lane.spread(figures.checkpoint_bytes).median for label, lane in lanes.items()}
    print_table(
        f"PCS at interval 80, {bench.threads} threads",
        ["Mode", "Events/s", "auto against it", "buddy against it", "Mean checkpoint",
         "Faults per event"],
        ([label, show(lane.rate(), units.count),
          *("" if label == ours else show_ratio(lanes[ours].against(lane))
            for ours in ("auto", "buddy")),
          units.size(sizes[label]), f"{lane.spread(per_event('faults')).median:.2g}"]
         for label, lane in lanes.items()))
    rates = {label: lane.rate() for label, lane in lanes.items()}
    draw(bench, "pcs-speed", gnuplot.bar_chart([
        gnuplot.Bar(label, rate.median, f"{units.count(rate.median)} events/s",
                    whisker=(rate.low, rate.high)) for label, rate in rates.items()]))
    draw(bench, "pcs-checkpoint-size", gnuplot.bar_chart([
        gnuplot.Bar(label, size, units.size(size), gnuplot.ORANGE)
        for label, size in sizes.items()]))


def crossover(bench: Bench) -> None:
    """No checkpoint after the first is full, which leaves protection against copying alone."""
    labels = ("full", "page", "buddy", "auto")
    sizes = [64 << 10 << 2 * step for step in range(5)]
    rates: dict[str, list[float]] = {label: [] for label in labels}
    for size in sizes:
        shares = {"full": min(1, 2 ** 19 / size), "page": 0.15, "buddy": 0.4, "auto": 1}
        setups = [
            Setup(label, {"MODE": label, "INTERVAL": "10",
                          "FULL_PERIOD": "auto" if label == "auto" else "1000000"},
                  share=shares[label]) for label in labels
        ]
        lanes = bench.race(workloads.zones(units.size(size), f"--state-size={size}", 15000), setups)
        for label in labels:
            rates[label].append(lanes[label].rate().median)
    print_table("Events per second with 8 hot pages, by the state of an object", ["State", *labels],
                ([units.size(size), *(units.count(rates[label][row]) for label in labels)]
                 for row, size in enumerate(sizes)))
    fastest = max(rate for column in rates.values() for rate in column)
    script = f"""
        set logscale x 4
        set xtics {gnuplot.tics({size: units.size(size) for size in sizes})}
        set ytics {gnuplot.tics(gnuplot.round_tics(fastest * 1.1))}
        set yrange [0:*]
        set grid ytics linestyle 100
        set rmargin 5
        set xlabel "State of an object"
        set ylabel "Committed events per second"
    """
    script += "".join(gnuplot.data(label, zip(sizes, rates[label])) for label in labels)
    script += "plot " + ", ".join(
        f"${label} with linespoints pointtype 7 ps 0.5 linewidth 2 linecolor rgb '{colour}' "
        f"title '{label}'" for label, colour in zip(labels, gnuplot.COLOURS))
    draw(bench, "crossover", gnuplot.render(script, 560, 320))
