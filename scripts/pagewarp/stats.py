"""Reads a statistics file, and checks every part that the command goes on to use."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pagewarp.errors import UserError

FORMAT_VERSION = 1
TOTALS = (
    "threads", "objects", "committed_events", "processed_events", "rollbacks", "wall_seconds",
    "events_per_second", "checkpoints_full", "checkpoints_incremental", "bytes_full",
    "bytes_incremental", "faults", "mprotect_calls", "repartitions", "peak_rss_bytes",
)
SAMPLED = (
    "wall_seconds", "committed_events", "processed_events", "rollbacks", "checkpoints_full",
    "checkpoints_incremental", "bytes_full", "bytes_incremental", "faults", "rss_bytes",
)
# Every other number of a run under MPI is the sum over its ranks.
SAME_FOR_RANKS = (
    "format_version", "final_time", "wall_seconds", "gvt_rounds", "page_bytes", "area_bytes",
)
MOST_MAPPED_RANKS = 4


@dataclass(frozen=True)
class PageRun:
    first_page: int
    pages: int
    group_pages: int
    open: bool
    write_share: float


@dataclass(frozen=True)
class Snapshot:
    wall_seconds: float
    runs: list[PageRun]


@dataclass(frozen=True)
class PageMap:
    object: int
    snapshots: list[Snapshot]


@dataclass(frozen=True)
class Speculation:
    stints: int
    most_workers: int
    seconds: float
    cause: str  # why it did not pay; empty if it did
    advice: str
    gain: float  # estimated, over a sequential run; 0 if unknown


@dataclass(frozen=True)
class SharedPlace:
    use: str
    what: str
    object: int
    event_type: int
    events: float
    advice: str


@dataclass(frozen=True)
class Tally:
    count: int
    # None where an observation was infinite or not a number.
    sum: float | None
    mean: float | None
    variance: float | None
    min: float | None
    max: float | None


def number(holder: Any, key: str | int) -> float:
    value = holder[key]
    if not isinstance(value, (int, float)) or not 0 <= value < math.inf:
        raise ValueError(f"{key!r} is {value!r}, not a number from 0")
    return float(value)


def read_sample(sample: Any) -> dict[str, float]:
    known = {key: number(sample, key) for key in SAMPLED}
    # Once no event is left GVT is infinite, which JSON cannot say.
    known["gvt"] = math.nan if sample["gvt"] is None else number(sample, "gvt")
    return known


def read_run(run: Any) -> PageRun:
    first, pages, group_pages, is_open, write_share = (number(run, i) for i in range(5))
    if min(pages, group_pages) < 1:
        raise ValueError(f"the page run {run!r} is empty")
    return PageRun(int(first), int(pages), int(group_pages), bool(is_open), write_share)


def read_page_map(page_map: Any) -> PageMap:
    snapshots = [
        Snapshot(number(snapshot, "wall_seconds"), [read_run(run) for run in snapshot["runs"]])
        for snapshot in page_map["snapshots"]
    ]
    return PageMap(int(number(page_map, "object")), snapshots)


def read_speculation(entry: Any) -> Speculation:
    return Speculation(int(number(entry, "stints")), int(number(entry, "most_workers")),
                       number(entry, "seconds"), str(entry["cause"]), str(entry["advice"]),
                       number(entry, "estimated_gain") if "estimated_gain" in entry else 0)


def read_place(entry: Any) -> SharedPlace:
    return SharedPlace(str(entry["use"]), str(entry["what"]), int(number(entry, "object")),
                       int(number(entry, "event_type")), number(entry, "events"),
                       str(entry["advice"]))


def read_tally(entry: Any) -> Tally:
    values = (entry[key] for key in ("sum", "mean", "variance", "min", "max"))
    return Tally(int(number(entry, "count")), *(None if v is None else float(v) for v in values))


class Stats:
    """One run. stats["faults"] is a top-level number, and `document` the file as it was."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        for key in TOTALS:
            number(document, key)
        self.document = document
        self.command = [str(document.get("model", "model"))]
        self.command += map(str, document.get("arguments", []))
        self.engine = str(document.get("engine", "unknown"))
        self.ended_by = str(document.get("ended_by", "unknown"))
        self.settings = {name.upper(): str(value) for name, value in document["settings"].items()}
        times = document.get("time_seconds", {})
        self.time_seconds = {str(name): number(times, name) for name in times.keys()}
        self.timeline = [read_sample(sample) for sample in document.get("timeline", [])]
        self.page_maps = [read_page_map(entry) for entry in document.get("page_maps", [])]
        # The first release wrote none of these.
        chosen = document.get("speculation")
        self.speculation = None if chosen is None else read_speculation(chosen)
        self.shared_memory = [read_place(entry) for entry in document.get("shared_memory", [])]
        self.taken_on_trust = str(document.get("taken_on_trust", ""))
        tallies = document.get("tallies", {})
        self.tallies = {name: read_tally(entry) for name, entry in tallies.items()}
        self.events_in_turn = sum(
            self[key] for key in ("sequential_events", "serial_events") if key in document
        )
        wasted = self["processed_events"] - self["committed_events"]
        if "undone_events" in document:
            wasted = self["undone_events"]
        self.efficiency = 1 - wasted / (self["processed_events"] or 1)
        self.page_bytes = number(document, "page_bytes") if self.page_maps else 0

    def __getitem__(self, key: str) -> float:
        return number(self.document, key)

    def checkpoint_bytes(self, kind: str) -> float | None:
        """The mean size of the "full" or "incremental" checkpoints, if any was taken."""
        taken = self[f"checkpoints_{kind}"]
        return self[f"bytes_{kind}"] / taken if taken else None


def sample_at(timeline: list[dict[str, Any]], seconds: float) -> dict[str, float]:
    """A rank's counts at a moment between two of its samples."""
    after = next((each for each in timeline if each["wall_seconds"] >= seconds), timeline[-1])
    before = next((each for each in reversed(timeline) if each["wall_seconds"] <= seconds), after)
    span = after["wall_seconds"] - before["wall_seconds"]
    share = (seconds - before["wall_seconds"]) / span if span > 0 else 0
    return {key: before[key] + (after[key] - before[key]) * share for key in SAMPLED}


def combine(ranks: list[Stats]) -> dict[str, Any]:
    """The ranks of a run under MPI as one run, in which each is a thread."""
    whole = dict(ranks[0].document)
    for key, value in whole.items():
        if isinstance(value, (int, float)):
            each = [rank[key] for rank in ranks]
            whole[key] = max(each) if key in SAME_FOR_RANKS else sum(each)
    whole["events_per_second"] = whole["committed_events"] / (whole["wall_seconds"] or math.inf)
    whole["engine"] = f"{ranks[0].engine}, under ROSS on {len(ranks)} ranks"
    whole["time_seconds"] = {
        name: sum(rank.time_seconds[name] for rank in ranks) for name in ranks[0].time_seconds
    }
    whole["shared_memory"] = [
        place for rank in ranks for place in rank.document.get("shared_memory", [])
    ]
    whole["page_maps"] = [
        page_map for rank in ranks[:MOST_MAPPED_RANKS]
        for page_map in rank.document.get("page_maps", [])[:1]
    ]
    whole["timeline"] = []
    for sample in ranks[0].document.get("timeline", []):
        parts = [sample_at(rank.timeline, sample["wall_seconds"]) for rank in ranks]
        sums = {key: sum(part[key] for part in parts) for key in SAMPLED if key != "wall_seconds"}
        whole["timeline"].append({**sample, **sums})
    return whole


def check_version(path: Path, version: Any, newest: int) -> None:
    if type(version) not in (int, float) or version < 1 or version % 1:
        raise UserError(
            f"{path} is damaged: 'format_version' is {json.dumps(version)}, "
            "not a whole number from 1"
        )
    if version > newest:
        raise UserError(
            f"{path} has format version {version}, and this release reads up to {newest}; "
            "use the release that wrote it"
        )


def load(path: Path, may_list_ranks: bool = True) -> Stats:
    data = path.read_bytes()
    if not data.strip():
        raise UserError(f"{path} is empty; a run fills it only when it ends")
    try:
        # A model's arguments need not be UTF-8.
        document = json.loads(data.decode(json.detect_encoding(data), errors="replace"))
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is not JSON: {error}") from error
    if not isinstance(document, dict) or "format_version" not in document or "sides" in document:
        raise UserError(f"{path} holds no statistics of a run; PAGEWARP_STATS=FILE writes them")
    check_version(path, document["format_version"], FORMAT_VERSION)
    try:
        if may_list_ranks and "ranks" in document:
            document = combine([load(path.parent / name, False) for name in document["ranks"]])
        return Stats(document)
    except KeyError as error:
        raise UserError(f"{path} is damaged: {error} is missing") from error
    except (AttributeError, IndexError, OverflowError, TypeError, ValueError) as error:
        raise UserError(f"{path} is damaged: {error}") from error
