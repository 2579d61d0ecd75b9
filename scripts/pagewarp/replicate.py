"""`pagewarp replicate`: shares the cores out among a study's runs, and reports on them."""

from __future__ import annotations

import contextlib
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pagewarp import (
    binary, confine, debug, estimates, launch, library, measure, page, resume, study, units,
    workspace,
)
from pagewarp.errors import UserError, warn
from pagewarp.study import Outcome, Run

MOST_NAMED = 5


@dataclass(frozen=True)
class Subject:
    """A model's command, or an image to resume."""

    command: Sequence[str]
    image: Path | None
    library: Path | None  # None for a model that cannot take the preload

    def __str__(self) -> str:
        return shlex.join(["--from", str(self.image)] if self.image else self.command)


def shares_of_cores(runs: int, cores: int) -> list[list[int]]:
    """For each run, the CPUs that it gets. None are named for a run on a single core, which is the
    most efficient. Only the last runs, which are too few for that, are parallel."""
    last = runs % cores
    cpus = sorted(os.sched_getaffinity(0))
    shares = [cpus[cores * i // last:cores * (i + 1) // last] for i in range(last)]
    single: list[int] = []
    return [single] * (runs - last) + [share if len(share) > 1 else single for share in shares]


def environment_for(subject: Subject, run: Run, threads: int) -> dict[str, str]:
    preload = subject.library if threads > 1 and not subject.image else None
    environment = launch.with_preload(launch.callers_environment(), preload)
    if subject.image and threads == 1:
        environment["PAGEWARP_SPECULATE"] = "never"
    # An image brings its own SAVE setting, by which a run would replace it.
    return environment | dict(run.scenario) | dict.fromkeys(study.OWN_VARIABLES, "none") | {
        "PAGEWARP_SEED": str(run.seed),
        "PAGEWARP_STATS": str(run.folder.absolute() / "statistics.json"),
    }


def open_to_all(current_folder: Path) -> list[Path]:
    """Devices and temporary files, unless that is where the user's own files are."""
    temporary = map(Path, ("/tmp", "/var/tmp", tempfile.gettempdir()))
    return [Path("/dev"), Path("/proc"),
            *(each for each in temporary if not current_folder.is_relative_to(each.resolve()))]


def start(subject: Subject, run: Run, place: workspace.Workspace,
          cpus: Sequence[int]) -> subprocess.Popen[bytes]:
    study.clear(run)
    place.prepare()
    threads = max(len(cpus), 1)
    environment = environment_for(subject, run, threads) | {"PWD": str(place.folder)}
    writable = [place.root.parent, run.folder.absolute(), *open_to_all(place.inputs.top)]
    if Path(tempfile.gettempdir()) not in writable:
        environment["TMPDIR"] = str(place.root.parent)

    def in_child() -> None:
        confine.end_with_parent()
        confine.write_only_beneath(writable)
        if cpus:
            os.sched_setaffinity(0, cpus)

    command = subject.command
    if subject.image:
        command = resume.command(subject.image, threads, place.folder)
    with measure.replayed_input() as stdin, (run.folder / "output.txt").open("wb") as stdout, \
            (run.folder / "errors.txt").open("wb") as stderr:
        return subprocess.Popen(
            command, executable=None if subject.image else workspace.executable(command),
            cwd=place.folder, env=environment, stdin=stdin, stdout=stdout, stderr=stderr,
            preexec_fn=in_child,
        )


def execute(subject: Subject, runs: Sequence[Run], cores: int, inputs: workspace.Inputs,
            scratch: Path) -> Generator[Outcome, None, None]:
    """Yields each run as it ends. Closing it kills the others."""
    waiting = list(zip(runs, shares_of_cores(len(runs), cores)))[::-1]
    at_once = min(cores, len(runs))
    idle = [workspace.Workspace(inputs, scratch / f"{number}/root") for number in range(at_once)]
    running: dict[int, tuple[subprocess.Popen[bytes], Run, workspace.Workspace]] = {}
    shutil.rmtree(scratch, ignore_errors=True)
    try:
        while waiting or running:
            while waiting and idle:
                (run, cpus), place = waiting.pop(), idle.pop()
                process = start(subject, run, place, cpus)
                running[process.pid] = (process, run, place)
            ended = os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT)
            assert ended is not None
            if ended.si_pid not in running:  # a child of a shell that has become this command
                os.waitpid(ended.si_pid, 0)
                continue
            process, run, place = running.pop(ended.si_pid)
            status = process.wait()
            place.collect(run.folder / "files")
            idle.append(place)
            yield study.record(run, status if status >= 0 else 128 - status)
    finally:
        for process, _, _ in running.values():
            process.kill()
            process.wait()
        shutil.rmtree(scratch, ignore_errors=True)


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def last_words_of(outcome: Outcome) -> tuple[str, ...]:
    errors = outcome.run.folder / "errors.txt"
    with errors.open("rb") as file:
        file.seek(max(0, errors.stat().st_size - 2000))
        return tuple(file.read().decode(errors="replace").splitlines()[-3:])


def describe_failures(outcomes: Sequence[Outcome]) -> list[str]:
    """Runs that failed in the same words are described once."""
    alike: dict[tuple[str, tuple[str, ...]], list[Outcome]] = {}
    for each in outcomes:
        if each.stats is None:
            alike.setdefault((each.status, last_words_of(each)), []).append(each)
    return [describe_failure(runs[0], words, len(runs) - 1) for (_, words), runs in alike.items()]


def describe_failure(outcome: Outcome, last_words: Sequence[str], others: int) -> str:
    errors = outcome.run.folder / "errors.txt"
    ending = f"ended with status {outcome.status}"
    if not outcome.status.isdigit():
        ending = "wrote no statistics, which every Pagewarp model does"
    if others:
        ending += f", and so did {others} more"
    return "\n  ".join([f"the run \"{outcome.run.label}\" {ending}; see {errors}", *last_words])


def result_of(outcome: Outcome) -> object:
    """Equal for runs that gave the same. Output may hold a clock's time, so tallies come first."""
    if outcome.tallies or outcome.stats is None:
        return outcome.tallies
    files = [outcome.run.folder / "output.txt", *sorted((outcome.run.folder / "files").rglob("*"))]
    return (outcome.stats["committed_events"], outcome.stats.document.get("final_time"),
            [study.digest_of_file(path) for path in files if path.is_file()])


def are_alike(outcomes: Sequence[Outcome]) -> bool:
    first = result_of(outcomes[0])
    return len(outcomes) > 1 and all(result_of(other) == first for other in outcomes[1:])


def remarks(outcomes: Sequence[Outcome], axes: study.Axes) -> Iterator[str]:
    groups = estimates.successes(outcomes)
    good = [outcome for runs in groups.values() for outcome in runs]
    if len(good) < len(outcomes):
        yield (f"{len(outcomes) - len(good)} of {len(outcomes)} runs failed, and the estimates "
               "leave them out. The same command tries them again.")
    if good and not estimates.tally_names(good):
        yield "There is nothing to estimate: the model never called pagewarp_tally."
    alike = [study.label_of(scenario) for scenario, runs in groups.items() if are_alike(runs)]
    if alike:
        yield (f"All runs {f'with {some_of(alike)} ' if axes else ''}gave the same result, so they "
               "are not independent. Seed a generator of the model's own with pagewarp_seed().")
    for name in axes:
        pairs: dict[object, list[Outcome]] = {}
        for each in good:
            others = tuple(value for varied, value in each.run.scenario if varied != name)
            pairs.setdefault((each.run.seed, others), []).append(each)
        comparable = [runs for runs in pairs.values() if len(runs) > 1]
        if comparable and all(map(are_alike, comparable)):
            yield f"Varying {name} changed no result. Does the model read it with getenv?"
    if any(each.stats and each.stats.ended_by == "wall-timeout" for each in good):
        yield "A wall timeout ended runs, so their length depends on the machine's speed."


def check_protection(inputs: workspace.Inputs) -> None:
    if confine.landlock_version() > 0:
        return
    exposed = [os.path.relpath(path) for path in inputs.shared if os.access(path, os.W_OK)]
    if exposed:
        raise UserError(
            f"the runs would share {some_of(exposed)}, and without Landlock this kernel cannot "
            "keep them from writing there; make them read-only, or move them out of this folder"
        )
    warn("this kernel has no Landlock, so what the runs write outside the current folder is shared")


def report(subject: Subject, outcomes: Sequence[Outcome], axes: study.Axes, folder: Path,
           inputs: workspace.Inputs) -> None:
    notes = list(remarks(outcomes, axes))
    draws = shutil.which("gnuplot") is not None
    if not draws:
        notes.append("The page has no charts: they need gnuplot.")
    page.write(folder / "study.html", estimates.as_html(outcomes, str(subject), notes, draws))
    if estimates.tally_names(outcomes):
        print(units.columns(estimates.table(outcomes)), estimates.EXPLANATION, sep="\n", flush=True)
    failures = describe_failures(outcomes)
    if failures and confine.landlock_version() > 0:
        shared = some_of([os.path.relpath(path) for path in inputs.shared])
        notes.append("If a file could not be written: a run may write only in its copy of the "
                     "current folder" + (f", and not to {shared}." if shared else "."))
    for line in [*failures[:MOST_NAMED], *notes]:
        warn(line)
    warn(f"wrote {folder / 'runs.csv'} and {folder / 'study.html'}")


def choose_subject(command: Sequence[str], image: Path | None, library_path: Path) -> Subject:
    if image and command:
        raise UserError("give either a model or --from IMAGE: an image holds its model", 2)
    if image:
        return Subject(command, image, None)
    return Subject(command, None, debug.library_for(binary.inspect(command[0]), library_path))


def replicate(subject: Subject, count: int, variations: Sequence[str], folder: Path,
              library_path: Path) -> int:
    axes = study.parse_axes(variations)
    library.check_settings(library_path, [("MODE", "")] + [
        (name.removeprefix("PAGEWARP_"), value)
        for name in axes if name.startswith("PAGEWARP_") for value in axes[name]
    ])
    first_seed = os.environ.get("PAGEWARP_SEED", "").strip() or "1"
    if not first_seed.isdecimal() or int(first_seed) + count > 1 << 64:
        raise UserError("PAGEWARP_SEED is the first run's seed; write it in plain digits, with "
                        "room below 2^64 for the others")
    runs = study.plan(folder, axes, range(int(first_seed), int(first_seed) + count))
    cores = library.usable_cores(library_path)
    inputs = workspace.survey(copies=min(cores, len(runs)))
    check_protection(inputs)
    began = study.claim(folder, study.identity(subject.command, subject.image, axes))

    ended = {run: outcome for run in runs if (outcome := study.read(run)) and outcome.stats}
    if began:
        warn(f"continuing the study in {folder}: {len(ended)} of {len(runs)} runs are done")
        if changed := workspace.changed_since(inputs.copied + inputs.shared, began):
            warn(f"the runs that are done may not have seen the changes to {some_of(changed)}")
    waiting = [run for run in runs if run not in ended]
    scratch = folder.absolute() / ".work"
    try:
        with contextlib.closing(execute(subject, waiting, cores, inputs, scratch)) as endings:
            measure.show_progress(f"[{len(ended)}/{len(runs)}] running", finished=False)
            for outcome in endings:
                ended[outcome.run] = outcome
                line = f"[{len(ended)}/{len(runs)}] {outcome.run.label}"
                line += ": done" if outcome.stats else ": FAILED"
                measure.show_progress(line, finished=True)
                measure.show_progress(line, finished=False)
    finally:
        measure.show_progress("", finished=False)
        outcomes = [ended[run] for run in runs if run in ended]
        page.write(folder / "runs.csv", estimates.as_csv(outcomes, list(axes)))
    report(subject, outcomes, axes, folder, inputs)
    return 0 if all(outcome.stats for outcome in outcomes) else 1
