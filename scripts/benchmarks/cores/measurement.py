"""The same workloads on the real machine, and that machine's own prices."""

import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path

from benchmarks.cores.prediction import Machine
from benchmarks.cores.workloads import WORKLOADS, Workload

PROBE_RUNS = 5


def steady_rate(build: Path, workload: Workload, cores: int, seconds: float,
                parallel: bool) -> float:
    """Committed events a second, over the second half of a run."""
    with tempfile.NamedTemporaryFile("r", prefix="pagewarp-cores-") as file:
        environment = {**os.environ, "PAGEWARP_STATS": file.name}
        words = [f"{build}/models/{workload.model}", *workload.arguments(cores), "-w", str(seconds)]
        if parallel:
            environment.update(LD_PRELOAD=f"{build}/lib/libpagewarp.so")
            words += ["-c", str(cores)]
        done = subprocess.run(words, env=environment, stdout=subprocess.DEVNULL,
                              stderr=subprocess.PIPE, text=True, check=False)
        if done.returncode != 0:
            raise RuntimeError(f"status {done.returncode} from {' '.join(words)}\n{done.stderr}")
        # The last sample includes the shutdown.
        samples = json.load(file)["timeline"][:-1]
    if len(samples) < 2:
        raise RuntimeError(f"{workload.name} got nowhere in {seconds} s; raise --seconds")
    first, last = samples[(len(samples) - 1) // 2], samples[-1]
    return float((last["committed_events"] - first["committed_events"])
                 / (last["wall_seconds"] - first["wall_seconds"]))


def speed_up(build: Path, workload: Workload, cores: int, seconds: float, rounds: int) -> float:
    return statistics.median(steady_rate(build, workload, cores, seconds, True)
                             / steady_rate(build, workload, cores, seconds / 2, False)
                             for _ in range(rounds))


def read_prices(text: str) -> dict[str, float]:
    lines = (line.split("#")[0].split() for line in text.splitlines())
    return {words[0]: float(words[1]) for words in lines if words}


def write_prices(prices: dict[str, float], path: Path) -> None:
    path.write_text("".join(f"{name} {value:g}\n" for name, value in prices.items()))


def measure_prices(build: Path, published: Path, path: Path) -> None:
    """An access costs what makes the sequential run of `fine` come out right."""
    prices = read_prices(published.read_text())
    runs = [read_prices(subprocess.run([build / "cores/probe"], stdout=subprocess.PIPE, text=True,
                                       check=True).stdout) for _ in range(PROBE_RUNS)]
    prices.update({name: statistics.median(run[name] for run in runs) for name in runs[0]})

    def simulated_seconds(access: float) -> float:
        write_prices({**prices, "access": access}, path)
        return 1 / Machine(build, path).sequential(WORKLOADS["fine"], 2).rate

    real = 1 / statistics.median(steady_rate(build, WORKLOADS["fine"], 2, 0.2, False)
                                 for _ in range(PROBE_RUNS))
    at_one = simulated_seconds(1)
    prices["access"] = round(1 + (real - at_one) / (simulated_seconds(2) - at_one), 3)
    write_prices(prices, path)
