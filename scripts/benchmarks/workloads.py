"""What is measured. Each duration gives a sequential run of a few seconds at most."""

from __future__ import annotations

from dataclasses import dataclass, replace

# With default settings nothing may be slower than this, as a multiple of the run without preload.
FLOOR = 0.9


@dataclass(frozen=True)
class Workload:
    name: str
    model: str
    flags: str
    duration: float  # 0 for a model without --duration
    event_microseconds: float = 0
    end_time: str = ""  # for such a model, if it does not end by itself
    goal: float = FLOOR
    goal_omits_init: bool = False
    neighbour: tuple[float, float] | None = None  # the seconds that it is busy, and then rests


def phold(name: str, flags: str, duration: float, work: float = 0, goal: float = FLOOR) -> Workload:
    return Workload(name, "phold", flags, duration, work, goal=goal)


def zones(name: str, flags: str, duration: float = 30000) -> Workload:
    return Workload(name, "zones", f"-p 16 {flags}", duration, 4)


def habits(name: str, flags: str, duration: float, work: float, goal: float = FLOOR) -> Workload:
    return Workload(name, "habits", f"-p 32 --remote=1 {flags}", duration, work, goal=goal)


def lasting(workload: Workload, duration: float, name: str = "") -> Workload:
    return replace(workload, duration=duration, name=name or workload.name)


FINE = phold("fine", "-p 1024", 15000, goal=1.3)
SHORT = phold("short", "-p 1024", 3000, 0.3, goal=1.6)
COARSE = phold("coarse", "-p 1024", 350, 4, goal=1.85)
SKEW = phold("skew", "-p 128 --active=0.5", 5000, 4, goal=1.8)
TIGHT = phold("tight", "-p 16 --remote=0.8", 1e6)
MANY = phold("many", "-p 100000", 50, goal=1.5)
MILLION = phold("million", "-p 1000000", 3, goal=1.5)
PCS = Workload("PCS", "pcs", "-p 256", 80)
SMALL = zones("small", "--state-size=96K")
LARGE = zones("large", "--state-size=16M", 50000)
MOVING = zones("moving", "--state-size=16M --move-every=2000", 50000)
SCATTERED = zones("scattered", "--state-size=16M --hot-pages=0 --scattered=1", 1500)
EVERY_PAGE = zones("every page", "--state-size=1M --hot-pages=256", 25000)

# Whole runs with default settings. Those in PHASES and FITFUL change about every 0.6 s.
PHASES = habits("phases", "--phase-work=10 --phase-period=400000 --phase-share=0.005", 800000, 0)
FITFUL = replace(lasting(COARSE, 600, "fitful-neighbour"), neighbour=(0.6, 0.6), goal=FLOOR)
WHOLE_RUNS = (
    FINE, SHORT, COARSE, SKEW, lasting(PCS, 30),
    replace(lasting(LARGE, 20000), goal=1.7, goal_omits_init=True), lasting(MOVING, 10000),
    Workload("towns", "towns", "-p 256", 40, goal=1.5),
    MANY, MILLION, TIGHT, lasting(SCATTERED, 6000),
    phold("printing", "-p 1024 --print-every=10", 150, 4),
    Workload("torus", "queueing", "-p 8 --network=torus", 600000),
    Workload("torus-64", "queueing", "-p 64 --network=torus", 6000, 4, goal=1.6),
    habits("mostly-hot", "--state-size=256K --stray-every=50", 12000, 3, goal=1.25),
    habits("scratch", "--scratch=256K", 8000, 0, goal=1.4),
    habits("calloc", "--blocks=4", 500, 3),
    habits("fork", "--state-size=256K --fork-every=125", 500, 3),
    habits("counter", "--count-every=1", 4000, 4),
    PHASES,
    replace(lasting(FINE, 9000, "busy-neighbour"), neighbour=(1, 0), goal=FLOOR),
    FITFUL,
    Workload("visits", "visits", "-p 256", 0),
    lasting(TIGHT, 200000, "brief-tight"),
    replace(lasting(COARSE, 10, "brief-coarse"), goal=FLOOR),
    zones("brief-scattered", "--state-size=1M --hot-pages=0 --scattered=1", 1500),
)
