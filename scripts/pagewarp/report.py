"""`pagewarp report`: one run's statistics as a page of charts."""

from __future__ import annotations

import dataclasses
import shlex
from pathlib import Path

from pagewarp import gnuplot, page, page_map, stats, units
from pagewarp.errors import UserError
from pagewarp.stats import Stats

MIB = 1 << 20
ENDINGS = {
    "end-time": "it reached the end time",
    "ongvt": "every object had finished",
    "wall-timeout": "the wall timeout passed",
    "no-events": "no event was left",
    "signal": "a signal interrupted it",
    "stop": "the model stopped it",
    "exit": "the model called exit",
}
ACTIVITIES = {
    "events": ("events", gnuplot.GREEN),
    "faults": ("faults", gnuplot.BLUE),
    "saving": ("saving", gnuplot.BLUE),
    "restoring": ("restoring", gnuplot.RED),
    "coasting": ("coasting forward", gnuplot.RED),
    "waiting": ("waiting", gnuplot.GREY),
}


def headline(run: Stats) -> str:
    ending = ENDINGS.get(run.ended_by, run.ended_by)
    gain = run.speculation.gain if run.speculation else 0
    return page.caption(
        f"Engine: {run.engine}. Threads: {run['threads']:.0f}. Objects: {run['objects']:,.0f}. "
        f"The run ended because {ending}."
    ) + page.facts({
        **({"estimated gain over a sequential run": f"{gain:.1f}×"} if gain else {}),
        "events per second": units.count(run["events_per_second"]),
        "committed events": units.count(run["committed_events"]),
        "wall time": units.duration(run["wall_seconds"]),
        "events undone": f"{1 - run.efficiency:.1%}",
        "rollbacks": units.count(run["rollbacks"]),
        "peak memory": units.size(run["peak_rss_bytes"]),
    }, "headline")


def share_of_run(run: Stats, events: float) -> float:
    return min(1.0, events / (run["committed_events"] or 1))


def speculation(run: Stats) -> str:
    chosen = run.speculation
    if chosen is None or run.engine == "sequential":
        return ""
    verdict = f"Speculation did not pay, as {chosen.cause}. What to try: {chosen.advice}."
    return page.section("Speculation", page.facts({
        "events in turn": f"{share_of_run(run, run.events_in_turn):.1%}",
        "most workers": str(chosen.most_workers),
        "stints of speculation": str(chosen.stints),
        "time in them": units.duration(chosen.seconds),
    }, "headline"), page.paragraph(verdict) if chosen.cause else "")


def shared_memory(run: Stats) -> str:
    rows = [
        [f"{place.use} {place.what}", str(place.object), str(place.event_type),
         f"{100 * share_of_run(run, place.events):.3g}%", place.advice]
        for place in run.shared_memory
    ]
    trust = page.paragraph(f"Taken on trust: {run.taken_on_trust}.") if run.taken_on_trust else ""
    if not rows:
        return page.section("Shared memory", trust) if trust else ""
    return page.section(
        "Shared memory",
        trust,
        page.caption("Events that use it run in turn, which keeps the result exact. The object "
                     "and the event type are the first that were seen."),
        page.table([["an event", "object", "type", "events in turn", "remedy"], *rows]),
    )


def tallies(run: Stats) -> str:
    rows = [
        [name, str(count), *("-" if value is None else f"{value:.6g}" for value in values)]
        for name, tally in run.tallies.items() for count, *values in [dataclasses.astuple(tally)]
    ]
    headings = ["", *(each.name for each in dataclasses.fields(stats.Tally))]
    return page.section("Tallies", page.table([headings, *rows])) if rows else ""


def over_time(run: Stats, key: str, unit: float = 1) -> list[gnuplot.Point]:
    return [(sample["wall_seconds"], sample[key] / unit) for sample in run.timeline]


def growth(run: Stats, key: str, per: str, unit: float = 1) -> list[gnuplot.Point]:
    """Between neighbouring samples, how much one total grew for each step of another."""
    return [
        (after["wall_seconds"], (after[key] - before[key]) / (after[per] - before[per]) / unit)
        for before, after in zip(run.timeline, run.timeline[1:])
        if after[per] > before[per]
    ]


def chart(title: str, caption: str, y_label: str, series: dict[str, list[gnuplot.Point]]) -> str:
    drawing = gnuplot.line_chart(series, "wall time (s)", y_label)
    return page.section(title, page.caption(caption), drawing) if drawing else ""


def time_breakdown(run: Stats) -> str:
    if not run.time_seconds:
        return ""
    parts = [
        (*ACTIVITIES.get(name, (name, gnuplot.GREY)), seconds)
        for name, seconds in run.time_seconds.items()
    ]
    total = sum(run.time_seconds.values()) or 1
    bars = [
        gnuplot.Bar(label, seconds, f"{seconds / total:.1%}, {units.duration(seconds)}", colour)
        for label, colour, seconds in parts
    ]
    return page.section(
        "Where the time went",
        page.caption("Summed over the threads. Events include their scheduling."),
        gnuplot.bar_chart(bars),
    )


def checkpoint_sizes(run: Stats) -> str:
    kinds = ("incremental", "full")
    summary = ", ".join(
        f"{units.count(run[f'checkpoints_{kind}'])} {kind} of {units.size(size)}"
        for kind in kinds if (size := run.checkpoint_bytes(kind)) is not None
    )
    if not summary:
        return ""
    series = {kind: growth(run, f"bytes_{kind}", f"checkpoints_{kind}", 1024) for kind in kinds}
    return page.section(
        "Checkpoint sizes", page.caption(f"On average: {summary}."),
        gnuplot.line_chart(series, "wall time (s)", "KiB for each checkpoint"),
    )


def charts(run: Stats) -> str:
    rates = {name: growth(run, name, "wall_seconds") for name in ("faults", "rollbacks")}
    events = {name: over_time(run, f"{name}_events") for name in ("committed", "processed")}
    return page.side_by_side(
        chart("Committed events", "The gap is work that was undone or is not yet final.",
              "events", events),
        chart("Global virtual time (GVT)", "Everything before this simulated time is final.",
              "simulated time", {"GVT": over_time(run, "gvt")}),
        time_breakdown(run),
        checkpoint_sizes(run),
        chart("Faults and rollbacks", "A fault is the first write to a protected group of pages.",
              "per second", rates if run["faults"] or run["rollbacks"] else {}),
        chart("Memory", "The resident size of the whole process.",
              "MiB", {"resident": over_time(run, "rss_bytes", MIB)}),
    )


def page_maps(run: Stats) -> list[str]:
    caption = page.caption(
        "A protected group faults once when it is written and is then saved whole. Open pages "
        "never fault and are examined at every checkpoint."
    )
    drawings = ((each.object, page_map.draw(each, run.page_bytes)) for each in run.page_maps)
    sections = [
        page.section(f"Pages of object {number}", caption, drawing)
        for number, drawing in drawings if drawing
    ]
    return sections or [page.section("Pages", page.caption(
        "This run recorded no page map. It takes the preload, a mode that tracks pages, and "
        "objects large enough to be tracked by the page."
    ))]


def report(stats_path: Path, output: Path | None) -> Path:
    run = stats.load(stats_path)
    output = output or stats_path.with_suffix(".html")
    if output.exists() and output.samefile(stats_path):
        raise UserError(f"the page would overwrite {stats_path}; name another file with -o")
    page.write(output, page.document("Pagewarp report", shlex.join(run.command), [
        headline(run),
        tallies(run),
        speculation(run),
        shared_memory(run),
        charts(run),
        *page_maps(run),
        page.section("Settings", page.facts(run.settings, "settings")),
    ]))
    return output
